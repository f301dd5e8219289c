import { loadAlgorithm } from "../algorithms/load.ts";
import { type Settings, settingsFrom } from "../digest/settings.ts";
import { ListReader } from "../manifest/list_reader.ts";
import { Resolver } from "../manifest/resolver.ts";
import { Disk } from "../sources/disk.ts";
import { pathOf } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { prefixOf } from "../support/paths.ts";
import { Catalog } from "./compare/manifest_index.ts";
import { type Change, Comparison } from "./compare/change_set.ts";
import { diffFiles, isOtherFile } from "./diff/files.ts";
import { compareWithFolder } from "./diff/folder.ts";
import { diffLists, readCatalog } from "./diff/lists.ts";
import { conclude, type Diff, type Side } from "./diff/result.ts";
import { report, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { Scan } from "./context.ts";

/** The options of `diffTrees`. */
export interface DiffOptions extends TreeOptions {
  /** Whether a manifest's paths are known to start inside the folder. Otherwise that is guessed. */
  relative?: boolean;
}

/**
 * The differences between two trees, in the order of their paths. Each side is a folder or a
 * manifest. Against a manifest, a folder is hashed with the manifest's settings. Two files that are
 * not manifests are compared with each other.
 *
 * @example
 * ```ts
 * import { diffTrees } from "@x/sparsedigest/tree";
 *
 * for (const { kind, path } of await diffTrees("media.sums", "media")) console.log(kind, path);
 * ```
 */
export async function diffTrees(
  before: Source | ByteStream,
  after: Source | ByteStream,
  options: DiffOptions = {},
): Promise<Change[]> {
  return [...(await diff(before, after, Disk.here(), options)).changes];
}

export async function diff(
  before: Side,
  after: Side,
  disk: Disk,
  options: DiffOptions,
): Promise<Diff> {
  const settings = settingsFrom(options, [...TREE_OPTIONS, "relative"]);
  const [oldFolder, newFolder] = [before, after].map(pathOf)
    .map((path) => path !== undefined && disk.kindOf(path) === "folder" ? path : undefined);
  if (oldFolder && newFolder) {
    return await diffFolders(oldFolder, newFolder, settings, disk, options);
  }
  if (oldFolder) return await diffListAndFolder(after, oldFolder, true, settings, disk, options);
  if (newFolder) return await diffListAndFolder(before, newFolder, false, settings, disk, options);
  if (await isOtherFile(before, disk, options) && await isOtherFile(after, disk, options)) {
    return await diffFiles([before, after], settings, disk, options);
  }
  return await diffLists(before, after, disk, options);
}

async function diffFolders(
  before: string,
  after: string,
  settings: Settings,
  disk: Disk,
  options: DiffOptions,
): Promise<Diff> {
  await loadAlgorithm(settings);
  const scan = await Scan.open(disk, options);
  try {
    const catalog = new Catalog();
    const unknown: string[] = [];
    for await (const settled of scan.run(scan.entries(before, settings), before)) {
      for (const { name, outcome } of settled) {
        if (outcome.kind === "hashed") {
          catalog.add(name, { settings, hex: outcome.hex, size: outcome.size });
        }
        if (outcome.kind !== "failed") continue;
        report(outcome.error, options);
        unknown.push(name);
      }
    }
    const comparison = new Comparison(catalog);
    for (const name of unknown) comparison.markUnknown(name);
    await compareWithFolder(comparison, scan, after, new Resolver(after, disk, options), settings);
    return conclude(comparison, scan.links);
  } finally {
    scan.close();
  }
}

async function diffListAndFolder(
  list: Side,
  folder: string,
  reversed: boolean,
  settings: Settings,
  disk: Disk,
  options: DiffOptions,
): Promise<Diff> {
  const reader = new ListReader(list, disk, options);
  const { catalog, clashes } = await readCatalog(reader, options);
  const { directives } = reader;
  const followLinks = options.followLinks || directives.followLinks;
  const manifests = [pathOf(list) ?? []].flat();
  const scan = await Scan.open(disk, { ...options, followLinks }, {
    manifests,
    globs: [directives],
  });
  try {
    const resolver = new Resolver(folder, disk, options);
    const comparison = new Comparison(catalog, resolver.startOf(catalog.paths));
    const { filter, skips } = scan.rules;
    for (const row of clashes) comparison.mark(row, "ignored");
    for (const row of catalog.firstRows()) {
      const name = comparison.nameAt(row);
      // A manifest that a shell's `>` wrote inside the folder lists itself.
      if (skips?.(prefixOf(folder) + name)) comparison.mark(row, "ignored");
      // The walk has the last word, because only it knows a backslash for part of a name.
      else if (!filter.admitsListed(name)) comparison.mark(row, "filtered");
    }
    await compareWithFolder(comparison, scan, folder, resolver, settings);
    return conclude(comparison, scan.links, reversed);
  } finally {
    scan.close();
  }
}
