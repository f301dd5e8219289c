// The verdict on one line of a manifest.

import type { Expected } from "../digest/guesses.ts";
import type { Settings } from "../digest/settings.ts";
import { sliceCount, sliceHex, slicesInPart } from "../digest/slices.ts";
import type { ManifestLine } from "../manifest/list_reader.ts";
import { defaultCacheOf, sameFileAs } from "../manifest/own_files.ts";
import { Resolver } from "../manifest/resolver.ts";
import type { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import type { ByteStream } from "../sources/source.ts";
import { load } from "../support/dependency.ts";
import { SparseDigestError } from "../support/errors.ts";
import { lastPart } from "../support/paths.ts";
import type { Witness } from "./cache/witness.ts";
import { match } from "./compare/verify.ts";
import { known, type Resulting, Script, type Steps } from "../scheduler/job.ts";
import type { HashedOutcome, Outcome, Task } from "../scheduler/read.ts";

/** What became of one line of a manifest. */
export interface CheckResult {
  /** The path as the manifest has it. */
  readonly path: string;
  /** `failed`: the file is there, and differs. */
  readonly status: "ok" | "failed" | "missing" | "unreadable";
  /** Whether the verdict rests on samples, or on some of the slices, only. */
  readonly sampled: boolean;
  /**
   * What differs in a file that failed. Where the cache of `updateManifest` knows the file's mtime,
   * `content` becomes `damaged` if that has not moved, and `modified` if it has.
   */
  readonly reason?: "size" | "content" | "damaged" | "modified";
  /** Of a `striped` digest, the slices that were read and differ. */
  readonly slices?: readonly number[];
  /** Why it is missing or unreadable. */
  readonly error?: SparseDigestError;
}

/** What a summary needs, beyond the results. */
export interface CheckTotals {
  /** Files that are there, and had nothing to read in this part. */
  present: number;
  bytes: number;
  bytesRead: number;
  /** The settings that lines without any turned out to have. */
  readonly matched: Set<Settings>;
  /** Whether any such line failed. */
  failedByGuess: boolean;
}

export interface CheckRules {
  readonly root: string | URL | undefined;
  readonly manifest: string | undefined;
  readonly part: readonly [number, number] | undefined;
  readonly stdin: ByteStream | undefined;
  readonly totals: CheckTotals | undefined;
  readonly remote?: boolean;
  readonly cache?: string | URL;
  onNote?(message: string): void;
}

export class Checker {
  readonly #disk: Disk;
  readonly #rules: CheckRules;
  readonly #resolver: Resolver;
  readonly #isManifest: ((path: string) => boolean) | undefined;
  readonly #witness: Witness | undefined;

  private constructor(disk: Disk, rules: CheckRules, witness: Witness | undefined) {
    this.#disk = disk;
    this.#rules = rules;
    this.#witness = witness;
    this.#resolver = new Resolver(rules.root, disk, rules);
    this.#isManifest = rules.manifest === undefined ? undefined : sameFileAs(rules.manifest, disk);
  }

  static async open(disk: Disk, rules: CheckRules): Promise<Checker> {
    const { manifest, cache: named } = rules;
    const cache = named === undefined ? manifest && defaultCacheOf(manifest) : toPath(named);
    if (!cache || disk.kindOf(cache) !== "file") return new Checker(disk, rules, undefined);
    const { Witness } = await load("the cache's reader", () => import("./cache/witness.ts"));
    return new Checker(disk, rules, new Witness(cache, manifest, disk));
  }

  entryFor(
    { path, expected: stored, parsed: claim }: ManifestLine,
  ): Resulting<CheckResult | undefined> {
    const { root, manifest, stdin, onNote } = this.#rules;
    if (claim.beside && root === undefined && manifest) {
      path = manifest.slice(0, -lastPart(manifest).length) + path;
    }
    const source = this.#resolver.locate(path);
    if (source instanceof SparseDigestError) {
      return known({
        path,
        status: "unreadable",
        sampled: false,
        error: source,
      });
    }
    // A list that a shell's `>` wrote inside the folder has a line for its own beginning.
    if (typeof source === "string" && this.#isManifest?.(source)) {
      onNote?.(`${path}: is the list itself, and is left out`);
      return known(undefined);
    }
    const { settings } = stored;
    if (path === "-" && stdin && root === undefined && !this.#disk.kindOf(path)) {
      // It can be read only once, and was not sampled.
      const whole = stored.guesses?.all.find(({ scheme }) => scheme === "full") ?? settings;
      const steps = this.#check(path, stdin, { ...stored, settings: whole, guesses: undefined });
      return new Script({ source: stdin, settings }, steps);
    }
    return new Script({ source, settings }, this.#check(path, source, stored));
  }

  close(): void {
    this.#witness?.close();
  }

  *#check(path: string, source: Task["source"], stored: Expected): Steps<CheckResult | undefined> {
    const { part, totals } = this.#rules;
    const inPart = part && slicesInPart(stored, part);
    const only = inPart?.length === sliceCount(stored) ? undefined : inPart;
    let { matches, outcome } = yield* match({ source, size: stored.size, only }, stored);
    const respelled = isMissing(outcome) && this.#resolver.respell(path);
    if (respelled) {
      source = respelled;
      ({ matches, outcome } = yield* match({ source, size: stored.size, only }, stored));
    }

    if (outcome.kind === "failed") {
      const status = isMissing(outcome) ? "missing" : "unreadable";
      return { path, status, sampled: false, error: outcome.error };
    }
    if (totals) {
      totals.bytes += outcome.size;
      if (outcome.kind === "hashed") totals.bytesRead += outcome.bytesRead;
      if (outcome.kind === "present") totals.present++;
    }
    if (outcome.kind === "present") return undefined;
    if (outcome.kind !== "hashed") {
      return { path, status: "failed", sampled: false, reason: "size" };
    }
    const { sampled } = outcome;
    if (matches) return { path, status: "ok", sampled };
    if (totals && stored.guesses) totals.failedByGuess = true;
    const reason =
      (typeof source === "string" && this.#witness?.explain(path, source, stored.hex)) || "content";
    const slices = slicesThatDiffer(stored, outcome, only);
    return { path, status: "failed", sampled, reason, ...slices && { slices } };
  }
}

function isMissing(outcome: Outcome): boolean {
  return outcome.kind === "failed" && outcome.error.code === "NOT_FOUND";
}

function slicesThatDiffer(
  stored: Expected,
  { hex }: HashedOutcome,
  only?: number[],
): number[] | undefined {
  const count = sliceCount(stored);
  if (count === 1) return undefined;
  const read = only ?? Array.from({ length: count }, (_, slice) => slice);
  return read.filter((slice, i) =>
    sliceHex(hex, read.length, [i]) !== sliceHex(stored.hex, count, [slice])
  );
}
