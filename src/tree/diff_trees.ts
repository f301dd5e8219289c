import { loadAlgorithm } from "../algorithms/load.ts";
import { type Settings, settingsFrom } from "../digest/settings.ts";
import { type Listing, ListReader } from "../manifest/list_reader.ts";
import { startsAsList } from "../manifest/recognise.ts";
import { Resolver } from "../manifest/resolver.ts";
import { withoutSecrets } from "../manifest/urls.ts";
import { Disk } from "../sources/disk.ts";
import { isRemote, pathOf } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import { prefixOf, withoutLeadingDots } from "../support/paths.ts";
import { Catalog } from "./catalog.ts";
import { compareWithFolder } from "./diff/folder.ts";
import { areComparable, type Change, compareStored, Comparison } from "./comparison.ts";
import { Filter } from "./filter.ts";
import { report, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { Scan } from "./scan.ts";

/** The options of `diffTrees`. */
export interface DiffOptions extends TreeOptions {
  /** Whether a manifest's paths are known to start inside the folder. Otherwise that is guessed. */
  relative?: boolean;
}

/** The changes, and what they rest on. */
export interface Diff {
  readonly changes: Iterable<Change>;
  /** The files that are on both sides, and those of them that were called equal on samples. */
  readonly compared: number;
  readonly sampled: number;
  readonly links: number;
}

type Side = Source | ByteStream;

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
  before: Side,
  after: Side,
  options: DiffOptions = {},
): Promise<Change[]> {
  return [...(await diff(before, after, new Disk(), options)).changes];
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
  if (oldFolder) return await diffListAndFolder(after, oldFolder, true, disk, options);
  if (newFolder) return await diffListAndFolder(before, newFolder, false, disk, options);
  if (await isOtherFile(before, disk, options) && await isOtherFile(after, disk, options)) {
    return await diffFiles([before, after], settings, disk, options);
  }
  return await diffLists(before, after, disk, options);
}

function conclude(comparison: Comparison, links: number, reversed = false): Diff {
  const compared = comparison.count("same", "sampled", "content", "size");
  return {
    changes: comparison.changes(reversed) as Iterable<Change>,
    compared,
    sampled: comparison.count("sampled"),
    links,
  };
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
      if (skips?.(prefixOf(folder) + name) || !admits(filter, name)) {
        comparison.mark(row, "ignored");
      }
    }
    await compareWithFolder(
      comparison,
      scan,
      folder,
      resolver,
      settingsFrom(options, [...TREE_OPTIONS, "relative"]),
    );
    return conclude(comparison, scan.links, reversed);
  } finally {
    scan.close();
  }
}

/** Only the first list is held whole. */
async function diffLists(
  before: Side,
  after: Side,
  disk: Disk,
  options: DiffOptions,
): Promise<Diff> {
  const [first, second] = [before, after].map((side) => new ListReader(side, disk, options));
  const { catalog, clashes } = await readCatalog(first, options);
  const comparison = new Comparison(catalog);
  for (const row of clashes) comparison.mark(row, "ignored");
  const incomparable = new Map<number, SparseDigestError>();
  const compare = (
    row: number,
    { path, line, stored }: Omit<Listing, "claim" | "format" | "text" | "piece">,
  ): void => {
    const rows = catalog.paths.rowsFrom(row);
    const earlier = comparison.stateAt(row);
    for (const each of rows) {
      const old = catalog.at(each);
      const state = compareStored(old, stored);
      comparison.mark(row, state);
      if (state === "incomparable") {
        const reason =
          `cannot compare a ${old.settings.recipe} digest with a ${stored.settings.recipe} one`;
        incomparable.set(row, failure("INVALID_MANIFEST", path, reason));
      } else if (rows.length === 1 && isVerdict(earlier) && isEqual(earlier) !== isEqual(state)) {
        report(listedAgain(path, line), options);
        comparison.mark(row, "ignored");
      }
    }
  };

  const others: Listing[] = [];
  await forEachListing(second, options, (listing) => {
    const path = withoutLeadingDots(listing.path);
    const row = catalog.paths.find(path);
    if (row !== undefined) compare(row, listing);
    else if (catalog.findLoosely(path) !== undefined) others.push(listing);
    else comparison.newcomers.add(path, listing.stored);
  });
  for (const listing of others) {
    const path = withoutLeadingDots(listing.path);
    const row = catalog.findLoosely(path)!;
    if (comparison.stateAt(row) === "unseen") comparison.spellings.set(row, path);
    if (comparison.spellings.get(row) === path) compare(row, listing);
    else comparison.newcomers.add(path, listing.stored);
  }

  const filter = await Filter.of(options, first.directives, second.directives);
  for (const row of catalog.firstRows()) {
    if (!admits(filter, catalog.paths.at(row))) comparison.mark(row, "ignored");
  }
  for (const path of comparison.newcomers.paths) {
    if (!admits(filter, path)) comparison.markUnknown(path);
  }
  filter.warnIfNoneTaken(options);
  for (const [row, error] of incomparable) {
    if (comparison.stateAt(row) === "incomparable") report(error, options);
  }
  return conclude(comparison, 0);
}

async function diffFiles(
  sides: Side[],
  settings: Settings,
  disk: Disk,
  options: DiffOptions,
): Promise<Diff> {
  const scan = await Scan.open(disk, { ...options, cache: undefined });
  const digests = [];
  for await (const settled of scan.run([sides.map((source) => ({ task: { source, settings } }))])) {
    for (const { outcome } of settled) {
      if (outcome.kind === "failed") throw outcome.error;
      if (outcome.kind === "hashed") digests.push(outcome);
    }
  }
  options.onNote?.("neither side is a manifest, so they were compared as files");
  const [a, b] = digests;
  const path = pathOf(sides[1]) ?? withoutSecrets(String(sides[1]));
  const reason = a.size === b.size ? "content" : "size";
  const isSame = a.size === b.size && a.hex === b.hex;
  return {
    changes: isSame ? [] : [{ kind: "changed", path, reason }],
    compared: 1,
    sampled: Number(isSame && a.sampled),
    links: 0,
  };
}

/** Whether a side is a file that can be read twice, and is not a list. */
async function isOtherFile(side: Side, disk: Disk, options: DiffOptions): Promise<boolean> {
  const path = pathOf(side);
  if (path === undefined ? !isRemote(side) : disk.kindOf(path) !== "file") return false;
  return !await startsAsList(
    new ListReader(side, disk, { ...options, onNote: undefined, loosely: true }),
  );
}

function admits(filter: Filter, path: string): boolean {
  return filter.isEmpty || filter.admits(path.replaceAll("\\", "/"));
}

function isEqual(state: string): boolean {
  return state === "same" || state === "sampled";
}

function isVerdict(state: string): boolean {
  return isEqual(state) || state === "content" || state === "size";
}

function listedAgain(path: string, line: number): SparseDigestError {
  return failure(
    "INVALID_MANIFEST",
    withoutLeadingDots(path),
    `is listed again on line ${line}, with another digest`,
  );
}

async function forEachListing(
  reader: ListReader,
  options: DiffOptions,
  use: (listing: Listing) => void,
): Promise<void> {
  for await (const group of reader.groups()) {
    for (const listing of group) {
      if (listing instanceof SparseDigestError) report(listing, options);
      else use(listing);
    }
  }
}

/** `clashes` are the first rows of paths that have two digests of one kind. */
async function readCatalog(
  reader: ListReader,
  options: DiffOptions,
): Promise<{ catalog: Catalog; clashes: number[] }> {
  const catalog = new Catalog();
  const clashes: number[] = [];
  await forEachListing(reader, options, ({ path, line, stored }) => {
    const first = catalog.paths.find(withoutLeadingDots(path));
    const earlier = first === undefined
      ? []
      : catalog.paths.rowsFrom(first).map((row) => catalog.at(row));
    if (earlier.some((other) => other.hex === stored.hex)) return;
    if (earlier.some((other) => areComparable(other, stored))) {
      report(listedAgain(path, line), options);
      clashes.push(first!);
    } else catalog.add(path, stored);
  });
  return { catalog, clashes };
}
