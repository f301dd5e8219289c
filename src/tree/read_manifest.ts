import { failure, messageOf, SparseDigestError } from "../support/errors.ts";
import { formatLabel, parseHex, parseLabel, type Stored } from "../digest/label.ts";
import type { DigestOptions, ReadOptions } from "../digest/options.ts";
import { Disk } from "../sources/disk.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { SCHEMES } from "../schemes/table.ts";
import { CUSTOM, optionsOf, type Settings, settingsFrom } from "../digest/settings.ts";
import { ObjectSplitter, parseObject } from "../manifest/formats/json.ts";
import { type Claim, parseLine } from "../manifest/line.ts";
import { type BatchOptions, report } from "./options.ts";
import { readText } from "../manifest/read_text.ts";
import { isUndecodable, LineSplitter, type Piece } from "../manifest/text.ts";

/** One file in a manifest. `verify(path, expected, options)` checks it. */
export interface ManifestEntry {
  /** The path as it was written, unescaped. */
  readonly path: string;
  /** The line that it stands on, from 1. */
  readonly line: number;
  /** A label, or a bare hex in lower case. */
  readonly expected: string;
  /** The settings that a bare hex is taken to have been made with. */
  readonly options: DigestOptions;
}

export interface Listing {
  readonly path: string;
  readonly line: number;
  readonly stored: Stored;
}

type Group = (Listing | SparseDigestError)[];

/** With this many bad lines and no good one, the file is not a manifest for these settings. */
const MOST_LEADING_ERRORS = 20;

/**
 * Reads a manifest as it streams in: ours, or that of `sha256sum`, `xxhsum` or `b3sum`. The options
 * give the settings for lines that do not carry their own.
 *
 * @example
 * ```ts
 * import { readManifest } from "@x/sparsedigest/tree";
 *
 * for await (const { path, expected } of readManifest("media.sums")) console.log(path, expected);
 * ```
 */
export function readManifest(
  manifest: Source | ByteStream,
  options: BatchOptions = {},
): AsyncIterable<ManifestEntry> {
  return readEntries(manifest, new Disk(), options);
}

async function* readEntries(
  manifest: Source | ByteStream,
  disk: Disk,
  options: BatchOptions,
): AsyncGenerator<ManifestEntry> {
  const defaults = settingsFrom(options, ["onError"]);
  for await (const group of readListings(manifest, disk, defaults, options)) {
    for (const listing of group) {
      if (listing instanceof SparseDigestError) {
        report(listing, options);
        continue;
      }
      const { path, line, stored: { settings, size, hex, labelled } } = listing;
      const expected = labelled ? formatLabel({ settings, size: size!, hex }) : hex;
      yield { path, line, expected, options: optionsOf(settings) };
    }
  }
}

/** Gives a bad line as an error in its place. Throws if the manifest cannot be read any further. */
export async function* readListings(
  manifest: Source | ByteStream,
  disk: Disk,
  defaults: Settings,
  options: ReadOptions & { readonly mustList?: boolean },
): AsyncGenerator<Group> {
  let parser: ManifestParser | undefined;
  for await (const { name, text } of readText(manifest, disk, options)) {
    parser ??= new ManifestParser(name, defaults);
    yield* parser.push(text);
  }
  yield* parser!.end(options.mustList);
}

class ManifestParser {
  readonly #name: string;
  readonly #defaults: Settings;
  readonly #lines: LineSplitter;
  readonly #objects: ObjectSplitter;
  readonly #settingsByTag = new Map<string, Settings>();
  #isJson: boolean | undefined;
  #good = 0;
  #bad = 0;

  constructor(name: string, defaults: Settings) {
    this.#name = name;
    this.#defaults = defaults;
    this.#lines = new LineSplitter(name);
    this.#objects = new ObjectSplitter(name);
  }

  *push(text: string): Generator<Group> {
    if (/\S/.test(text)) this.#isJson ??= /^\s*[[{]/.test(text);
    // Until the form is known there is only white space, whose lines both splitters count.
    if (this.#isJson !== false) yield* this.#parse(this.#objects.push(text));
    if (this.#isJson !== true) yield* this.#parse(this.#lines.push(text));
  }

  *end(mustList = false): Generator<Group> {
    yield* this.#parse((this.#isJson ? this.#objects : this.#lines).end());
    if (mustList && this.#good + this.#bad === 0) {
      throw this.#invalid("line 1: expected a digest and a path, but the manifest lists nothing");
    }
  }

  *#parse(pieces: Iterable<Piece>): Generator<Group> {
    const group: Group = [];
    try {
      for (const piece of pieces) {
        let listing;
        try {
          listing = this.#listingOf(piece);
        } catch (cause) {
          if (this.#good === 0 && piece.text.includes("\0")) {
            throw this.#invalid(`line ${piece.line}: holds a NUL, so this is not a manifest`);
          }
          group.push(this.#invalid(`line ${piece.line}: ${messageOf(cause)}`, cause));
          if (++this.#bad === MOST_LEADING_ERRORS && this.#good === 0) {
            throw this.#invalid(`gave up after ${MOST_LEADING_ERRORS} bad lines`);
          }
        }
        if (!listing) continue;
        if (this.#defaults.scheme === "full") this.#refuseSampled(listing);
        group.push(listing);
        this.#good++;
      }
    } finally {
      yield group; // Before a fault too, so that the result does not depend on where a read ends.
    }
  }

  /** Whoever asks for `full` must not be told that all is well on the strength of samples. */
  #refuseSampled({ line, stored: { settings, size } }: Listing): void {
    if (size === undefined || !SCHEMES[settings.scheme].sample(size, settings)) return;
    const reason = `line ${line} was made with ${settings.scheme}, so it cannot be checked in full`;
    throw failure("INVALID_OPTION", this.#name, reason);
  }

  #invalid(reason: string, cause?: unknown): SparseDigestError {
    return failure("INVALID_MANIFEST", this.#name, reason, cause);
  }

  #listingOf({ text, line }: Piece): Listing | undefined {
    const claim = this.#isJson ? parseObject(text) : parseLine(text);
    if (!claim) return undefined;
    if (isUndecodable(claim.path)) {
      throw new Error("the path is not valid UTF-8; save the manifest as UTF-8");
    }
    if (claim.path.includes("\0")) throw new Error("the path holds a NUL character");
    return { path: claim.path, line, stored: this.#storedOf(claim) };
  }

  #storedOf({ token, algorithm, whole, size }: Claim): Stored {
    if (token.includes(":")) {
      const stored = parseLabel(token);
      if (stored.settings.algorithm !== CUSTOM) return stored;
      return { ...stored, settings: { ...stored.settings, custom: this.#defaults.custom } };
    }
    if (!algorithm) return { ...parseHex(token, this.#defaults), size };
    const tag = `${whole}:${algorithm}`;
    const settings = this.#settingsByTag.get(tag) ??
      settingsFrom(
        whole ? { scheme: "full", algorithm } : { ...optionsOf(this.#defaults), algorithm },
      );
    this.#settingsByTag.set(tag, settings);
    return { ...parseHex(token, settings), size };
  }
}
