import { loadAlgorithm } from "../algorithms/load.ts";
import { type Digest, toDigest } from "../digest/digest.ts";
import { settingsFrom } from "../digest/settings.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { report, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { Scan } from "./context.ts";
import { requireFolder } from "./walk/walk.ts";

/** One hashed file of a tree. */
export interface TreeEntry {
  /** Relative to the root, with `/` on every platform. */
  readonly path: string;
  /** The file's digest. */
  readonly digest: Digest;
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
  const groups = hashTreeInGroups(root, Disk.here(), options);
  return (async function* (): AsyncGenerator<TreeEntry> {
    for await (const entries of groups) yield* entries;
  })();
}

/** At the end, `onLinks` is told how many links were skipped. */
export async function* hashTreeInGroups(
  root: string | URL,
  disk: Disk,
  options: TreeOptions,
  onLinks?: (count: number) => void,
): AsyncGenerator<TreeEntry[]> {
  const settings = settingsFrom(options, TREE_OPTIONS);
  await loadAlgorithm(settings);
  const folder = toPath(root);
  requireFolder(folder, disk);
  const scan = await Scan.open(disk, options);
  try {
    for await (const settled of scan.run(scan.entries(folder, settings), folder)) {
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
    scan.rules.filter.warnIfNoneTaken(options);
    onLinks?.(scan.links);
  } finally {
    scan.close();
  }
}
