import { asOnPhp83 } from "../digest/guesses.ts";
import { settingsFrom } from "../digest/settings.ts";
import { isUrl, respell, toUrl, under } from "../manifest/locate.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { SparseDigestError } from "../support/errors.ts";
import { type BatchOptions, report, tallyFor } from "./options.ts";
import { type Listing, readListings } from "./read_manifest.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import { type Entry, failed, GROUP_SIZE, type Outcome, type Task } from "./scheduler/task.ts";
import { requireFolder } from "./walk.ts";

/** The options of `checkManifest`. The digest options serve lines that carry no settings. */
export interface CheckOptions extends BatchOptions {
  /** The folder that relative paths start from. The current one by default. */
  root?: string | URL;
  /** Whether lines that name an http or https URL are fetched. */
  remote?: boolean;
}

/** What became of one line of a manifest. */
export interface CheckResult {
  /** The path as the manifest has it. */
  readonly path: string;
  /** `failed`: the file is there, and differs. */
  readonly status: "ok" | "failed" | "missing" | "unreadable";
  /** Whether the verdict rests on samples only. */
  readonly sampled: boolean;
  /** Why it is missing or unreadable. */
  readonly error?: SparseDigestError;
}

interface CheckEntry extends Entry {
  task: Task;
  /** None for a bad line, whose outcome is its error. */
  readonly listing?: Listing;
}

/**
 * Checks each file that a manifest lists. A bad file is a result; a bad line goes to `onError`.
 *
 * @example
 * ```ts
 * import { checkManifest } from "@x/sparsedigest/tree";
 *
 * for await (const { path, status } of checkManifest("media.sums", { root: "media" })) {
 *   if (status !== "ok") console.log(status, path);
 * }
 * ```
 */
export function checkManifest(
  manifest: Source | ByteStream,
  options: CheckOptions = {},
): AsyncIterable<CheckResult> {
  const groups = checkInGroups(manifest, new Disk(), options);
  return (async function* (): AsyncGenerator<CheckResult> {
    for await (const group of groups) {
      for (const result of group) {
        if (result instanceof SparseDigestError) report(result, options);
        else yield result;
      }
    }
  })();
}

export async function* checkInGroups(
  manifest: Source | ByteStream,
  disk: Disk,
  options: CheckOptions,
): AsyncGenerator<(CheckResult | SparseDigestError)[]> {
  const defaults = settingsFrom(options, ["onError", "root", "remote"]);
  const root = options.root === undefined ? undefined : toPath(options.root);
  if (root !== undefined) requireFolder(root, disk);

  const entryFor = (listing: Listing | SparseDigestError): CheckEntry => {
    const nothing = { source: "", settings: defaults };
    if (listing instanceof SparseDigestError) return { task: nothing, outcome: failed(listing) };
    const { path, stored: { settings, size } } = listing;
    const source = isUrl(path) ? toUrl(path, options.remote) : under(root, path);
    if (source instanceof SparseDigestError) {
      return { task: nothing, listing, outcome: failed(source) };
    }
    return { task: { source, settings, size }, listing };
  };
  const supply = async function* (): AsyncGenerator<CheckEntry[]> {
    for await (
      const group of readListings(manifest, disk, defaults, { ...options, mustList: true })
    ) {
      for (let at = 0; at < group.length; at += GROUP_SIZE) {
        yield group.slice(at, at + GROUP_SIZE).map(entryFor);
      }
    }
  };
  const retries = (entry: CheckEntry, outcome: Outcome): boolean => {
    const { task, listing } = entry;
    const { path, stored } = listing!;
    const source = isMissing(outcome) && typeof task.source === "string" &&
      respell(root, path, disk);
    const settings = outcome.kind === "hashed" && outcome.sampled && outcome.hex !== stored.hex &&
      !stored.labelled && asOnPhp83(task.settings, outcome.size);
    if (source && source !== task.source) entry.task = { ...task, source };
    if (settings) entry.task = { ...task, settings };
    return entry.task !== task;
  };
  const listAgain = typeof manifest === "string" && disk.kindOf(manifest) === "file"
    ? () => readListings(manifest, disk, defaults, options)
    : undefined;

  const tally = tallyFor(options, listAgain);
  for await (const settled of runTasks(supply(), { ...options, disk, tally, retries })) {
    yield settled.map(({ listing, outcome }) =>
      !listing && outcome.kind === "failed" ? outcome.error : resultOf(listing!, outcome)
    );
  }
}

function isMissing(outcome: Outcome): boolean {
  return outcome.kind === "failed" && outcome.error.code === "NOT_FOUND";
}

function resultOf({ path, stored }: Listing, outcome: Outcome): CheckResult {
  if (outcome.kind === "hashed") {
    return { path, status: outcome.hex === stored.hex ? "ok" : "failed", sampled: outcome.sampled };
  }
  if (outcome.kind !== "failed") return { path, status: "failed", sampled: false };
  const status = isMissing(outcome) ? "missing" : "unreadable";
  return { path, status, sampled: false, error: outcome.error };
}
