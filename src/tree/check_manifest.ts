import { checkInteger, OptionError, settingsFrom } from "../digest/settings.ts";
import { ListReader, type ManifestLine } from "../manifest/list_reader.ts";
import { Disk } from "../sources/disk.ts";
import { pathOf } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { show, SparseDigestError } from "../support/errors.ts";
import { Checker, type CheckResult, type CheckRules, type CheckTotals } from "./checker.ts";
import { Filter, type Globs } from "./walk/filter.ts";
import { BATCH_OPTIONS, type BatchOptions, report, tallyFor } from "./options.ts";
import { runTasks } from "../scheduler/run_jobs.ts";
import { known, type Resulting } from "../scheduler/job.ts";
import { inGroups } from "../scheduler/read.ts";
import { requireFolder } from "./walk/walk.ts";

/** The options of `checkManifest`. The digest options serve lines that carry no settings. */
export interface CheckOptions extends BatchOptions {
  /** The folder or the http(s) URL that paths start from. No line can lead out of it. */
  root?: string | URL;
  /** Whether lines that name an http or https URL are fetched. */
  remote?: boolean;
  /** `[k, n]`: read only part `k` of `n`. Any `n` values of `k` in a row read every byte once. */
  part?: readonly [k: number, n: number];
  /** Globs. If there are any, only the lines whose paths match one are checked. */
  include?: readonly string[];
  /** Globs for the lines to leave out. */
  exclude?: readonly string[];
  /** The cache of `updateManifest`, if not `MANIFEST.cache`. It only gives a failure's reason. */
  cache?: string | URL;
}

const CHECK_OPTIONS = [...BATCH_OPTIONS, "root", "remote", "part", "include", "exclude", "cache"];

type Result = CheckResult | SparseDigestError | undefined;

/**
 * Checks each file that a manifest lists. A bad file is a result; a bad line goes to `onError`.
 * With `part`, a file that has nothing to read in it gives a result only if it fails.
 *
 * @example
 * ```ts
 * import { checkManifest } from "@x/sparsedigest/tree";
 *
 * for await (const { path, status, reason } of checkManifest("media.sums", { root: "media" })) {
 *   if (status !== "ok") console.log(status, path, reason);
 * }
 * ```
 */
export function checkManifest(
  manifest: Source | ByteStream,
  options: CheckOptions = {},
): AsyncIterable<CheckResult> {
  const groups = checkInGroups(manifest, Disk.here(), options);
  return (async function* (): AsyncGenerator<CheckResult> {
    for await (const group of groups) {
      for (const result of group) {
        if (result instanceof SparseDigestError) report(result, options);
        else yield result;
      }
    }
  })();
}

/** `totals` is added to. `stdin` is what a line for `-` means, unless a file has that name. */
export async function* checkInGroups(
  manifest: Source | ByteStream,
  disk: Disk,
  options: CheckOptions,
  { totals, stdin }: { totals?: CheckTotals; stdin?: ByteStream } = {},
): AsyncGenerator<(CheckResult | SparseDigestError)[]> {
  settingsFrom(options, CHECK_OPTIONS);
  const root = options.root === undefined ? undefined : pathOf(options.root) ?? options.root;
  if (root !== undefined && !(root instanceof URL)) requireFolder(root, disk);
  const path = pathOf(manifest);
  const rules: CheckRules = {
    ...options,
    root,
    part: checkedPart(options),
    manifest: path,
    stdin,
    totals,
  };
  const checker = await Checker.open(disk, rules);
  const filter = await Filter.of(options as Globs);
  const reader = new ListReader(manifest, disk, options);

  const entryFor = (listing: ManifestLine | SparseDigestError): Resulting<Result> | [] => {
    if (listing instanceof SparseDigestError) return known(listing);
    return filter.admitsListed(listing.path) ? checker.entryFor(listing) : [];
  };
  const supply = async function* (): AsyncGenerator<Resulting<Result>[]> {
    for await (const group of reader.groups()) {
      for (const listings of inGroups(group)) yield listings.flatMap(entryFor);
    }
    if (reader.isEmpty) {
      throw reader.invalid("line 1: expected a digest and a path, but the manifest lists nothing");
    }
    filter.warnIfNoneTaken(options);
  };
  const listAgain = path !== undefined && disk.kindOf(path) === "file" && filter.isEmpty
    ? () => new ListReader(path, disk, { ...options, onNote: undefined }).groups()
    : undefined;

  try {
    const run = { ...options, disk, tally: tallyFor(options, listAgain) };
    for await (const settled of runTasks(supply(), run)) {
      yield settled.map(({ result }) => result).filter((result) => result !== undefined);
    }
  } finally {
    checker.close();
    for (const { matched } of reader.guesses.values()) {
      matched.forEach((each) => totals?.matched.add(each));
    }
  }
}

function checkedPart({ part }: CheckOptions): CheckOptions["part"] {
  if (part === undefined) return undefined;
  if (!Array.isArray(part) || part.length !== 2) {
    throw new OptionError("part", `must be [k, n], got ${show(part)}`);
  }
  return [
    checkInteger(part[0], { name: "part", least: 0 }),
    checkInteger(part[1], { name: "part", least: 1 }),
  ];
}
