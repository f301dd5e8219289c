import { Digest } from "../digest/digest.ts";
import { SparseDigestError } from "../support/errors.ts";
import { disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { settingsFrom } from "../digest/settings.ts";
import { GROUP_SIZE, type Slot } from "./scheduler/backlog.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import { type Outcome, runTask, type Task } from "./scheduler/task.ts";
import { agrees } from "../hashing/verify.ts";
import { isUrl, respell, toUrl, under } from "../manifest/locate.ts";
import { type BatchOptions, report, tallyFor } from "./options.ts";
import { type Listing, readListings } from "./read_manifest.ts";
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

interface CheckTask extends Task {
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
export async function* checkManifest(
  manifest: Source | ByteStream,
  options: CheckOptions = {},
): AsyncIterable<CheckResult> {
  for await (const group of checkInGroups(manifest, options)) {
    for (const result of group) {
      if (result instanceof SparseDigestError) report(result, options);
      else yield result;
    }
  }
}

export async function* checkInGroups(
  manifest: Source | ByteStream,
  options: CheckOptions,
): AsyncGenerator<(CheckResult | SparseDigestError)[]> {
  const defaults = settingsFrom(options, ["onError", "root", "remote"]);
  const root = options.root === undefined ? undefined : toPath(options.root);
  if (root !== undefined) requireFolder(root);

  const slotFor = (listing: Listing | SparseDigestError): Slot<CheckTask> => {
    if (listing instanceof SparseDigestError) {
      return { task: { source: "", settings: defaults }, outcome: listing };
    }
    const { path, stored } = listing;
    const source = isUrl(path) ? toUrl(path, options.remote) : under(root, path);
    const refused = source instanceof SparseDigestError;
    const task = {
      source: refused ? "" : source,
      settings: stored.settings,
      expected: stored,
      listing,
    };
    return { task, outcome: refused ? source : undefined };
  };
  const slots = async function* (): AsyncGenerator<Slot<CheckTask>[]> {
    for await (const group of readListings(manifest, defaults, { ...options, mustList: true })) {
      for (let at = 0; at < group.length; at += GROUP_SIZE) {
        yield group.slice(at, at + GROUP_SIZE).map(slotFor);
      }
    }
  };
  const listAgain = isRegularFile(manifest)
    ? () => readListings(manifest, defaults, options)
    : undefined;

  for await (const settled of runTasks(slots(), options, tallyFor(options, listAgain))) {
    const results: (CheckResult | SparseDigestError)[] = [];
    for (let { task, outcome } of settled) {
      const source = isMissing(outcome) && typeof task.source === "string" &&
        respell(root, task.listing!.path);
      if (source) {
        outcome = await runTask({ ...task, source }, {
          signal: options.signal,
          jobs: options.jobs,
        });
      }
      results.push(task.listing ? resultOf(task.listing, outcome) : outcome as SparseDigestError);
    }
    yield results;
  }
}

export function isRegularFile(source: unknown): boolean {
  try {
    return typeof source === "string" && disk.stat(source).kind === "file";
  } catch {
    return false;
  }
}

function isMissing(outcome: Outcome): boolean {
  return outcome instanceof SparseDigestError && outcome.code === "NOT_FOUND";
}

function resultOf({ path, stored }: Listing, outcome: Outcome): CheckResult {
  if (outcome instanceof Digest) {
    return {
      path,
      status: agrees(outcome, stored) ? "ok" : "failed",
      sampled: outcome.sampled === true,
    };
  }
  if (outcome === null) return { path, status: "failed", sampled: false };
  return {
    path,
    status: isMissing(outcome) ? "missing" : "unreadable",
    sampled: false,
    error: outcome,
  };
}
