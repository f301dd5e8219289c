import { loadAlgorithm } from "../algorithms/load.ts";
import { Digest } from "../digest/digest.ts";
import { toPath } from "../sources/file.ts";
import { type Settings, settingsFrom } from "../digest/settings.ts";
import type { Slot } from "./scheduler/backlog.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import type { Task } from "./scheduler/task.ts";
import { makeFilter } from "./filter.ts";
import { report, tallyFor, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { type Found, requireFolder, walk } from "./walk.ts";

/** One hashed file of a tree. */
export interface TreeEntry {
  /** Relative to the root, with `/` on every platform. */
  readonly path: string;
  /** The file's digest. */
  readonly digest: Digest;
}

export interface NamedTask extends Task {
  readonly name: string;
}

export function slotFor({ path, error }: Found, name: string, settings: Settings): Slot<NamedTask> {
  return { task: { source: path, settings, listed: true, name }, outcome: error };
}

/**
 * Hashes each regular file below a folder, in the byte order of their paths.
 *
 * @example
 * ```ts
 * import { hashTree } from "@x/sparsedigest/tree";
 *
 * for await (const { path, digest } of hashTree("media", { exclude: ["*.tmp"] })) {
 *   console.log(digest.label, path);
 * }
 * ```
 */
export async function* hashTree(
  root: string | URL,
  options: TreeOptions = {},
): AsyncIterable<TreeEntry> {
  for await (const entries of hashTreeInGroups(root, options)) yield* entries;
}

export async function* hashTreeInGroups(
  root: string | URL,
  options: TreeOptions,
): AsyncGenerator<TreeEntry[]> {
  const settings = settingsFrom(options, TREE_OPTIONS);
  await loadAlgorithm(settings);
  const rules = { filter: await makeFilter(options), followLinks: options.followLinks };
  const folder = toPath(root);
  requireFolder(folder);
  const slots = function* (): Generator<Slot<NamedTask>[]> {
    for (const group of walk(folder, rules)) {
      yield group.map((found) => slotFor(found, found.name, settings));
    }
  };
  for await (const settled of runTasks(slots(), options, tallyFor(options, slots))) {
    let entries: TreeEntry[] = [];
    for (const { task, outcome } of settled) {
      if (outcome instanceof Digest) entries.push({ path: task.name, digest: outcome });
      else {
        yield entries;
        entries = [];
        report(outcome!, options);
      }
    }
    yield entries;
  }
}
