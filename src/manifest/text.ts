// Text as people save it: manifests and lists of paths.

import { failure, type SparseDigestError } from "../support/errors.ts";

/** Stands for bytes that are not UTF-8. Valid input cannot decode to it: it is half a character. */
const NOT_UTF8 = "\udc80";
const REPLACEMENT = [0xef, 0xbf, 0xbd];

/**
 * In UTF-16 code units. The longest Windows path, with every character escaped, is a quarter of it.
 */
export const LONGEST_LINE = 262_144;

export function isUndecodable(text: string): boolean {
  return !text.isWellFormed();
}

export function lineTooLong(name: string, line: number): SparseDigestError {
  return failure("LIMIT_EXCEEDED", name, `line ${line}: is longer than ${LONGEST_LINE} characters`);
}

function concat(a: Uint8Array, b: Uint8Array): Uint8Array {
  if (a.length === 0) return b;
  const both = new Uint8Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
}

function encodingOf([a, b, c, d]: Uint8Array, mayHoldNul: boolean): string {
  if (a === 0xff && b === 0xfe) return "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (mayHoldNul) return "utf-8";
  return b === 0 && d === 0 ? "utf-16le" : a === 0 && c === 0 ? "utf-16be" : "utf-8";
}

/** Tells bad bytes from a U+FFFD that was really written. */
function decodeUtf8(bytes: Uint8Array, decoder: TextDecoder): string {
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  const parts: Uint8Array[] = [];
  let start = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (!REPLACEMENT.every((byte, i) => bytes[at + i] === byte)) continue;
    parts.push(bytes.subarray(start, at));
    start = at + REPLACEMENT.length;
  }
  return [...parts, bytes.subarray(start)]
    .map((part) => decoder.decode(part).replaceAll("\ufffd", NOT_UTF8)).join("\ufffd");
}

/** Where the last character starts if it may be unfinished, or else the end. */
function endOfWholeCharacters(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= bytes.length - 3 && bytes[at] >= 0x80; at--) {
    if (bytes[at] >= 0xc0) return at;
  }
  return bytes.length;
}

/** Decodes UTF-8 or UTF-16, by its byte order mark or its zeros, and drops the mark. */
export async function* decodeText(
  chunks: AsyncIterable<Uint8Array>,
  mayHoldNul = false,
): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let held: Uint8Array = new Uint8Array(0);
  const decode = (bytes: Uint8Array, last: boolean): string => {
    const first = !decoder;
    decoder ??= new TextDecoder(encodingOf(bytes, mayHoldNul), { ignoreBOM: true });
    const isUtf8 = decoder.encoding === "utf-8";
    const end = isUtf8 && !last ? endOfWholeCharacters(bytes) : bytes.length;
    held = bytes.subarray(end);
    const text = isUtf8
      ? decodeUtf8(bytes.subarray(0, end), decoder)
      : decoder.decode(bytes, { stream: !last });
    return first ? text.replace(/^\ufeff/, "") : text;
  };
  for await (const chunk of chunks) {
    held = concat(held, chunk);
    if (decoder || held.length >= 4) yield decode(held, false);
  }
  yield decode(held, true);
}

/** A line, or the text of a JSON object, and the number of the line that it starts on. */
export interface RawRecord {
  readonly text: string;
  readonly line: number;
}

/** Splits text as it arrives. The records before a fault come out before it is thrown. */
export interface Splitter {
  /** What ends the lines so far. JSON has none. */
  readonly ending: string | undefined;
  push(text: string): Iterable<RawRecord>;
  end(): Iterable<RawRecord>;
}

export class LineSplitter implements Splitter {
  readonly #name: string;
  #separator: string | undefined;
  #hasCrlf = false;
  #line = 1;
  #rest = "";

  /** Without a `separator`, lines end with LF or CRLF, or with CR in a text that has no LF. */
  constructor(name: string, separator?: string) {
    this.#name = name;
    this.#separator = separator;
  }

  get ending(): string {
    return this.#hasCrlf ? "\r\n" : this.#separator ?? "\n";
  }

  push(more: string): Iterable<RawRecord> {
    this.#rest += more;
    if (more.includes("\n")) this.#separator ??= "\n";
    else if (this.#rest.length > LONGEST_LINE) this.#separator ??= "\r";
    if (!this.#separator) return [];
    const lines = this.#rest.split(this.#separator);
    this.#rest = lines.pop()!;
    const records: RawRecord[] = [];
    for (const text of lines) {
      if (text.length > LONGEST_LINE) return this.#failAfter(records);
      const hasCr = this.#separator === "\n" && text[text.length - 1] === "\r";
      if (this.#line === 1) this.#hasCrlf = hasCr;
      records.push({ text: hasCr ? text.slice(0, -1) : text, line: this.#line++ });
    }
    return this.#rest.length > LONGEST_LINE ? this.#failAfter(records) : records;
  }

  end(): Iterable<RawRecord> {
    if (!this.#rest) return [];
    this.#separator ??= this.#rest.includes("\r") ? "\r" : "\n";
    return this.push(this.#separator);
  }

  *#failAfter(records: RawRecord[]): Generator<RawRecord> {
    yield* records;
    throw lineTooLong(this.#name, this.#line);
  }
}
