import { candidatesFor, type Expected, Guesses, mayBeSampled } from "../digest/guesses.ts";
import { adviceOnAlgorithm, hexProblem, isLowerHex, parseLabel } from "../digest/label.ts";
import type { DigestOptions, ReadOptions } from "../digest/options.ts";
import { CUSTOM, digestOptionsIn, type Settings, settingsFrom } from "../digest/settings.ts";
import type { Disk } from "../sources/disk.ts";
import { pathOf } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { failure, messageOf, show, SparseDigestError } from "../support/errors.ts";
import { lastPart, prefixOf } from "../support/paths.ts";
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
  /** The folder that its paths start from, if that is known. */
  readonly root?: string | URL;
}

/** Reads a list of digests in any of the formats, once. */
export class ListReader implements List {
  /** What errors call it. Like the other fields, it is filled in once reading has begun. */
  name = "";
  fileName = "";
  hasFiles = false;
  splitter: Splitter | undefined;
  hasDirectives = false;
  readonly directives: Directives = { include: [], exclude: [], followLinks: false };
  /** The formats that its lines have had so far. */
  readonly formats = new Set<Format>();
  /** For the lines without settings, by their length and whatever else is known of them. */
  readonly guesses = new Map<number | string, Guesses>();
  readonly #source: Source | ByteStream;
  readonly #disk: Disk;
  readonly #options: ListOptions;
  readonly #given: DigestOptions;
  readonly #wholeBy = new Map<string, Settings>();
  /** The messages about unknown algorithms that have been given. */
  readonly #reported = new Set<string>();
  #readers: { format: Format; read: LineReader }[] = [];
  #lastFormat: Format | undefined;
  #isSigned = false;
  #position = 0;
  #bad = 0;

  constructor(source: Source | ByteStream, disk: Disk, options: ListOptions) {
    this.#source = source;
    this.#disk = disk;
    this.#options = options;
    this.#given = digestOptionsIn(options);
  }

  get isEmpty(): boolean {
    return !this.hasFiles && this.#bad === 0;
  }

  /** Gives a bad line as an error in its place. Throws if the list cannot be read any further. */
  async *groups(): AsyncGenerator<(ManifestLine | SparseDigestError)[]> {
    for await (
      const { name, splitter, pieces } of readPieces(this.#source, this.#disk, this.#options)
    ) {
      if (!this.splitter) this.#begin(name, splitter);
      const group: (ManifestLine | SparseDigestError)[] = [];
      try {
        for (const record of pieces) this.#take(record, group);
      } finally {
        yield group; // Before a fault too, so that the result does not depend on where a read ends.
      }
    }
    try {
      for (const { read } of this.#readers) read.end?.();
    } catch (cause) {
      throw this.invalid(messageOf(cause), cause);
    }
    if (this.#isSigned) {
      this.#options.onNote?.(`${this.name}: its signature was not checked`);
    }
  }

  invalid(reason: string, cause?: unknown): SparseDigestError {
    return failure("INVALID_MANIFEST", this.name, reason, cause);
  }

  exists(path: string): boolean {
    const { root } = this.#options;
    if (root !== undefined && path.includes("..")) return false;
    const ownFolder = pathOf(this.#source)?.slice(0, -this.fileName.length);
    const rootFolder = pathOf(root);
    const prefixes = root === undefined ? ["", ownFolder] : [rootFolder && prefixOf(rootFolder)];
    return prefixes.some((prefix) => prefix !== undefined && this.#disk.kindOf(prefix + path));
  }

  #begin(name: string, splitter: Splitter): void {
    this.name = name;
    this.fileName = lastPart(name);
    this.splitter = splitter;
    const formats = splitter.ending === undefined ? OBJECT_FORMATS : LINE_FORMATS;
    this.#readers = formats.map((format) => ({ format, read: format.open(this) }));
  }

  #take(record: RawRecord, group: (ManifestLine | SparseDigestError)[]): void {
    const start = group.length;
    try {
      this.#parse(record, this.#position++, group);
    } catch (cause) {
      group.length = start; // A line with one bad digest gives none of its others.
      return this.#reject(record, cause, group);
    }
    if (this.#given.scheme === "full" && !this.#options.loosely) {
      for (const line of group.splice(start)) {
        this.#refuseSampled(line as ManifestLine);
        group.push(line);
      }
    }
  }

  #reject(
    { text, line }: RawRecord,
    cause: unknown,
    group: (ManifestLine | SparseDigestError)[],
  ): void {
    const reason = messageOf(cause);
    if (cause instanceof Unreadable) throw this.invalid(`line ${line}: ${reason}`);
    if (!this.hasFiles && text.includes("\0")) {
      throw this.invalid(`line ${line}: holds a NUL, so this is not a manifest`);
    }
    // A list by an algorithm that we lack would repeat this for every file.
    if (cause instanceof SparseDigestError && cause.code === "UNKNOWN_ALGORITHM") {
      if (this.#reported.has(reason)) return;
      this.#reported.add(reason);
      group.push(this.invalid(`line ${line}: ${reason}; no line with it is checked`, cause));
    } else group.push(this.invalid(`line ${line}: ${reason}`, cause));
    if (++this.#bad < MOST_LEADING_ERRORS || this.hasFiles) return;
    throw this.invalid(`gave up after ${MOST_LEADING_ERRORS} bad lines`);
  }

  #parse(record: RawRecord, position: number, group: (ManifestLine | SparseDigestError)[]): void {
    const { line } = record;
    const raw = this.#isSigned ? withoutDashEscape(record.text) : record.text;
    // This also drops a byte order mark, which concatenated lists have on any line.
    const text = raw.trimStart();
    const isIndented = raw[0] === " " || raw[0] === "\t";
    for (const { format, read } of this.#readers) {
      const files = read(text, isIndented);
      if (!files) continue;
      if (format !== this.#lastFormat) this.formats.add(this.#lastFormat = format);
      if (format === pgp) this.#isSigned = true;
      if (format === comments && isDirective(text)) {
        this.hasDirectives = true;
        applyDirective(text, this.directives);
      }
      for (const parsed of files) {
        const { path } = parsed;
        if (isUndecodable(path)) {
          throw new Error("the path is not valid UTF-8; save the manifest as UTF-8");
        }
        if (path.includes("\0")) throw new Error("the path holds a NUL character");
        const expected = this.#expectedBy(parsed);
        group.push({ path, line, expected, parsed, format, text, position });
      }
      if (files.length > 0 && !this.hasFiles) this.#sawFirstFile();
      return;
    }
    throw new Error(`expected a digest and a path, got ${show(text)}`);
  }

  #sawFirstFile(): void {
    this.hasFiles = true;
    this.#readers = this.#readers.filter(({ format }) =>
      !format.fromFirstFile || this.formats.has(format)
    );
  }

  /** Whoever asks for `full` must not be told that all is well on the strength of samples. */
  #refuseSampled({ line, expected: stored }: ManifestLine): void {
    if (stored.size === undefined || !mayBeSampled(stored)) return;
    const reason =
      `line ${line} was made with ${stored.settings.scheme}, so it cannot be checked in full`;
    throw failure("INVALID_OPTION", this.name, reason);
  }

  #expectedBy(parsed: ParsedLine): Expected {
    const { token, algorithm, whole, size } = parsed;
    if (token.includes(":")) {
      const stored = parseLabel(token);
      if (stored.settings.algorithm !== CUSTOM) return stored;
      return {
        ...stored,
        settings: { ...stored.settings, custom: settingsFrom(this.#given).custom },
      };
    }
    const isLower = isLowerHex(token);
    const hex = isLower ? token : token.toLowerCase();
    const guesses = algorithm && whole ? undefined : this.#guessesFor(hex, parsed);
    const settings = guesses?.all[0] ?? this.#whole(algorithm!);
    // Guesses are chosen to fit the length, but for those that a format names.
    const fits = isLower && guesses && !parsed.algorithms;
    const problem = fits ? undefined : hexProblem(token, settings);
    if (problem) throw new Error(problem);
    return { settings, hex, size, guesses };
  }

  #whole(algorithm: string): Settings {
    const settings = this.#wholeBy.get(algorithm) ?? settingsFrom({ scheme: "full", algorithm });
    this.#wholeBy.set(algorithm, settings);
    return settings;
  }

  #guessesFor(hex: string, parsed: ParsedLine): Guesses {
    const { algorithm, algorithms, rank } = parsed;
    const kind = algorithm ?? algorithms ?? rank;
    const key = kind ? `${kind}:${hex.length}` : hex.length;
    let guesses = this.guesses.get(key);
    if (!guesses) this.guesses.set(key, guesses = new Guesses(this.#candidates(hex, parsed)));
    return guesses;
  }

  #candidates(hex: string, { algorithm, algorithms, rank = 0 }: ParsedLine): Settings[] {
    if (algorithms) return algorithms.map((each) => this.#whole(each));
    const given = algorithm ? { ...this.#given, algorithm } : this.#given;
    const hint = hintFrom(this.fileName);
    const obedient = candidatesFor(hex, given, hint);
    const others = this.#options.loosely ? candidatesFor(hex, { algorithm }, hint) : [];
    const all = [
      ...obedient,
      ...others.filter((a) => !obedient.some((b) => a.recipe === b.recipe)),
    ];
    if (all.length === 0) {
      const advice = given.algorithm ? "" : adviceOnAlgorithm();
      throw new Error(hexProblem(hex, settingsFrom(given)) + advice);
    }
    // Two digests in one line would seem to contradict each other if they had the same first guess.
    const first = all.filter(({ scheme }) => scheme === all[0].scheme)[rank] ?? all[0];
    return [first, ...all.filter((settings) => settings !== first)];
  }
}
