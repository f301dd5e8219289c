import { loadAlgorithm } from "../algorithms/load.ts";
import { type Digest, toDigest } from "../digest/digest.ts";
import { type Settings, settingsFrom } from "../digest/settings.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { makeFilter } from "./filter.ts";
import { report, tallyFor, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import { type Entry, failed } from "./scheduler/task.ts";
import { type Found, requireFolder, walk } from "./walk.ts";

/** One hashed file of a tree. */
export interface TreeEntry {
  /** Relative to the root, with `/` on every platform. */
  readonly path: string;
  /** The file's digest. */
  readonly digest: Digest;
}

export interface NamedEntry extends Entry {
  readonly name: string;
}

export function entryFor({ path, error }: Found, name: string, settings: Settings): NamedEntry {
  return { name, task: { source: path, settings, listed: true }, outcome: error && failed(error) };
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
export function hashTree(root: string | URL, options: TreeOptions = {}): AsyncIterable<TreeEntry> {
  const groups = hashTreeInGroups(root, new Disk(), options);
  return (async function* (): AsyncGenerator<TreeEntry> {
    for await (const entries of groups) yield* entries;
  })();
}

export async function* hashTreeInGroups(
  root: string | URL,
  disk: Disk,
  options: TreeOptions,
): AsyncGenerator<TreeEntry[]> {
  const settings = settingsFrom(options, TREE_OPTIONS);
  await loadAlgorithm(settings);
  const rules = { disk, filter: await makeFilter(options), followLinks: options.followLinks };
  const folder = toPath(root);
  requireFolder(folder, disk);
  const supply = function* (): Generator<NamedEntry[]> {
    for (const group of walk(folder, rules)) {
      yield group.map((found) => entryFor(found, found.name, settings));
    }
  };
  const tally = tallyFor(options, supply);
  for await (const settled of runTasks(supply(), { ...options, disk, tally })) {
    let entries: TreeEntry[] = [];
    for (const { name, outcome } of settled) {
      if (outcome.kind === "hashed") {
        entries.push({ path: name, digest: toDigest(settings, outcome) });
      }
      if (outcome.kind !== "failed") continue;
      yield entries;
      entries = [];
      report(outcome.error, options);
    }
    yield entries;
  }
}
