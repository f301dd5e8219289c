import { candidatesFor, type Expected, Guesses, mayBeSampled } from "../digest/guesses.ts";
import { hexProblem, parseLabel } from "../digest/label.ts";
import type { DigestOptions, ReadOptions } from "../digest/options.ts";
import { CUSTOM, digestOptionsIn, type Settings, settingsFrom } from "../digest/settings.ts";
import type { Disk } from "../sources/disk.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { failure, messageOf, show, type SparseDigestError } from "../support/errors.ts";
import { lastPart } from "../support/paths.ts";
import { applyDirective, type Directives, isDirective } from "./directives.ts";
import { type Format, type LineReader, type List, type ParsedLine, Unreadable } from "./format.ts";
import { comments } from "./formats/comments.ts";
import { pgp, withoutDashEscape } from "./formats/pgp.ts";
import { LINE_FORMATS, OBJECT_FORMATS } from "./formats/table.ts";
import { readPieces } from "./pieces.ts";
import { hintFrom } from "./tags.ts";
import { isUndecodable, type RawRecord, type Splitter } from "./text.ts";

/** With this many bad lines and no good one, the file is not a list. */
const MOST_LEADING_ERRORS = 20;

/** One digest of one file in a list. */
export interface ManifestLine {
  readonly path: string;
  readonly line: number;
  readonly expected: Expected;
  readonly parsed: ParsedLine;
  readonly format: Format;
  /** The line or the object that it stands in, and how many came before that. */
  readonly text: string;
  readonly position: number;
}

export interface ListOptions extends DigestOptions, ReadOptions {
  onNote?(message: string): void;
  /** Whether the digest options are only the likeliest settings, and others may be tried too. */
  readonly loosely?: boolean;
}

/** Reads a list of digests in any of the formats, once. */
export class ListReader implements List {
  /** What errors call it. Like all the rest, it is known once reading has begun. */
  name = "";
  fileName = "";
  hasClaims = false;
  splitter: Splitter | undefined;
  hasDirectives = false;
  readonly directives: Directives = { include: [], exclude: [], followLinks: false };
  /** Those that any line has belonged to. */
  readonly formats = new Set<Format>();
  /** For the lines without settings, by what is known of them. */
  readonly guesses = new Map<number | string, Guesses>();
  readonly #source: Source | ByteStream;
  readonly #disk: Disk;
  readonly #options: ListOptions;
  readonly #given: DigestOptions;
  readonly #wholeBy = new Map<string, Settings>();
  #readers: { format: Format; read: LineReader }[] = [];
  #pieces = 0;
  #good = 0;
  #bad = 0;

  constructor(source: Source | ByteStream, disk: Disk, options: ListOptions) {
    this.#source = source;
    this.#disk = disk;
    this.#options = options;
    this.#given = digestOptionsIn(options);
  }

  get isEmpty(): boolean {
    return this.#good + this.#bad === 0;
  }

  /** Gives a bad line as an error in its place. Throws if the list cannot be read any further. */
  async *groups(): AsyncGenerator<(ManifestLine | SparseDigestError)[]> {
    for await (
      const { name, splitter, pieces } of readPieces(this.#source, this.#disk, this.#options)
    ) {
      if (!this.splitter) this.#begin(name, splitter);
      const group: (ManifestLine | SparseDigestError)[] = [];
      try {
        for (const piece of pieces) this.#take(piece, group);
      } finally {
        yield group; // Before a fault too, so that the result does not depend on where a read ends.
      }
    }
    try {
      for (const { read } of this.#readers) read.end?.();
    } catch (cause) {
      throw this.invalid(messageOf(cause), cause);
    }
    if (this.formats.has(pgp)) {
      this.#options.onNote?.(`${this.name}: its signature was not checked`);
    }
  }

  invalid(reason: string, cause?: unknown): SparseDigestError {
    return failure("INVALID_MANIFEST", this.name, reason, cause);
  }

  #begin(name: string, splitter: Splitter): void {
    this.name = name;
    this.fileName = lastPart(name);
    this.splitter = splitter;
    const formats = splitter.ending === undefined ? OBJECT_FORMATS : LINE_FORMATS;
    this.#readers = formats.map((format) => ({ format, read: format.open(this) }));
  }

  #take({ text, line }: RawRecord, group: (ManifestLine | SparseDigestError)[]): void {
    let listings;
    try {
      listings = this.#listingsIn(text, line, this.#pieces++);
    } catch (cause) {
      if (cause instanceof Unreadable) throw this.invalid(`line ${line}: ${cause.message}`);
      if (this.#good === 0 && text.includes("\0")) {
        throw this.invalid(`line ${line}: holds a NUL, so this is not a manifest`);
      }
      group.push(this.invalid(`line ${line}: ${messageOf(cause)}`, cause));
      if (++this.#bad < MOST_LEADING_ERRORS || this.#good > 0) return;
      throw this.invalid(`gave up after ${MOST_LEADING_ERRORS} bad lines`);
    }
    for (const listing of listings) {
      if (this.#given.scheme === "full" && !this.#options.loosely) this.#refuseSampled(listing);
      group.push(listing);
      this.#good++;
    }
  }

  #listingsIn(raw: string, line: number, piece: number): ManifestLine[] {
    // This also drops a byte order mark, which concatenated lists have on any line.
    const text = withoutDashEscape(raw.trimStart());
    for (const { format, read } of this.#readers) {
      const claims = read(text);
      if (!claims) continue;
      this.formats.add(format);
      if (format === comments && isDirective(text)) {
        this.hasDirectives = true;
        applyDirective(text, this.directives);
      }
      const listings = claims.map((claim) => {
        const { path } = claim;
        if (isUndecodable(path)) {
          throw new Error("the path is not valid UTF-8; save the manifest as UTF-8");
        }
        if (path.includes("\0")) throw new Error("the path holds a NUL character");
        return {
          path,
          line,
          expected: this.#expectedBy(claim),
          parsed: claim,
          format,
          text,
          position: piece,
        };
      });
      this.hasClaims ||= claims.length > 0;
      return listings;
    }
    throw new Error(`expected a digest and a path, got ${show(text)}`);
  }

  /** Whoever asks for `full` must not be told that all is well on the strength of samples. */
  #refuseSampled({ line, expected: stored }: ManifestLine): void {
    if (stored.size === undefined || !mayBeSampled(stored)) return;
    const reason =
      `line ${line} was made with ${stored.settings.scheme}, so it cannot be checked in full`;
    throw failure("INVALID_OPTION", this.name, reason);
  }

  #expectedBy({ token, algorithm, whole, size }: ParsedLine): Expected {
    if (token.includes(":")) {
      const stored = parseLabel(token);
      if (stored.settings.algorithm !== CUSTOM) return stored;
      return {
        ...stored,
        settings: { ...stored.settings, custom: settingsFrom(this.#given).custom },
      };
    }
    const hex = token.toLowerCase();
    const guesses = algorithm && whole ? undefined : this.#guessesFor(hex, algorithm);
    const settings = guesses?.all[0] ?? this.#whole(algorithm!);
    const problem = hexProblem(token, settings);
    if (problem) throw new Error(problem);
    return { settings, hex, size, guesses };
  }

  #whole(algorithm: string): Settings {
    const settings = this.#wholeBy.get(algorithm) ?? settingsFrom({ scheme: "full", algorithm });
    this.#wholeBy.set(algorithm, settings);
    return settings;
  }

  #guessesFor(hex: string, algorithm: string | undefined): Guesses {
    const key = algorithm ? `${algorithm}:${hex.length}` : hex.length;
    const known = this.guesses.get(key);
    if (known) return known;
    const given = algorithm ? { ...this.#given, algorithm } : this.#given;
    const hint = hintFrom(this.fileName);
    const obedient = candidatesFor(hex, given, hint);
    const others = this.#options.loosely ? candidatesFor(hex, { algorithm }, hint) : [];
    const all = [
      ...obedient,
      ...others.filter((a) => !obedient.some((b) => a.recipe === b.recipe)),
    ];
    if (all.length === 0) throw new Error(hexProblem(hex, settingsFrom(given)) + adviceFor(given));
    this.guesses.set(key, new Guesses(all));
    return this.guesses.get(key)!;
  }
}

function adviceFor({ algorithm }: DigestOptions): string {
  return algorithm ? "" : "; if it is not cut short, name its algorithm with -a";
}
