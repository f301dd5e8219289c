import { failure } from "../support/errors.ts";
import { sizesDiffer, type Stored } from "../digest/label.ts";
import { toPath } from "../sources/file.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { SCHEMES } from "../schemes/table.ts";
import { settingsFrom } from "../digest/settings.ts";
import { makeFilter } from "./filter.ts";
import { sameFileAs } from "../manifest/locate.ts";
import { report, TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { byCodePoint } from "./order.ts";
import { looseName, type Snapshot, snapshotFolder, snapshotManifest } from "./snapshot.ts";
import { Disk } from "../sources/disk.ts";

/** One difference between two trees. */
export interface Change {
  /** `moved`: the same digest is gone from `from`, and new at `path`. */
  readonly kind: "added" | "removed" | "changed" | "moved";
  /** The file's path in the new tree, or in the old one if it was removed. */
  readonly path: string;
  /** The path of a moved file in the old tree. */
  readonly from?: string;
}

type Files = Map<string, Stored>;

/**
 * The differences between two trees, in the order of their paths. Each side is a folder or a
 * manifest. Against a manifest, a folder is hashed with the manifest's settings.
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
  options: TreeOptions = {},
): Promise<Change[]> {
  const disk = new Disk();
  const defaults = settingsFrom(options, TREE_OPTIONS);
  const sides = [before, after];
  const paths = sides.map((side) =>
    typeof side === "string" || (side instanceof URL && side.protocol === "file:")
      ? toPath(side)
      : undefined
  );
  const folders = paths.map((path) =>
    path !== undefined && disk.kindOf(path) === "folder" ? path : undefined
  );
  const manifestPath = paths.find((path, i) => path !== folders[i]);
  const rules = {
    disk,
    filter: await makeFilter(options),
    followLinks: options.followLinks,
    skips: manifestPath === undefined ? undefined : sameFileAs(manifestPath, disk),
  };

  const snapshots: Snapshot[] = [];
  for (const i of [0, 1]) {
    if (!folders[i]) {
      snapshots[i] = await snapshotManifest(sides[i], folders[1 - i], defaults, rules, options);
    }
  }
  for (const [i, folder] of folders.entries()) {
    const manifest = folders[1 - i] ? undefined : snapshots[1 - i];
    if (folder) snapshots[i] = await snapshotFolder(folder, manifest, defaults, rules, options);
  }
  const unknown = new Set(snapshots.flatMap((snapshot) => snapshot.unknown.map(looseName)));
  const [gone, come] = snapshots.map(({ files }) => withoutUnknown(files, unknown));
  return compare(gone, come, options).sort((a, b) => byCodePoint(a.path, b.path));
}

function withoutUnknown(files: Files, unknown: ReadonlySet<string>): Files {
  if (unknown.size === 0) return files;
  const isKnown = (path: string): boolean => {
    for (; !unknown.has(path); path = path.slice(0, Math.max(path.lastIndexOf("/"), 0))) {
      if (path === "") return true;
    }
    return false;
  };
  return new Map([...files].filter(([path]) => isKnown(looseName(path))));
}

/** Schemes agree on a file that is too small for either to sample. */
function comparable(a: Stored, b: Stored): boolean {
  const isWhole = ({ settings, size }: Stored): boolean =>
    settings.scheme === "full" ||
    (size !== undefined && !SCHEMES[settings.scheme].sample(size, settings));
  return a.settings.recipe === b.settings.recipe ||
    (a.settings.algorithm === b.settings.algorithm && isWhole(a) && isWhole(b));
}

/** Pairs files by name, then by another spelling of the name, then by content. */
function compare(gone: Files, come: Files, options: TreeOptions): Change[] {
  const changes: Change[] = [];
  const sameName = (_from: string, old: Stored, path: string, now: Stored): void => {
    const resized = sizesDiffer(old.size, now.size);
    if (old.hex === now.hex && !resized) return;
    if (resized || comparable(old, now)) {
      return void changes.push({ kind: "changed", path });
    }
    const reason =
      `cannot compare a ${old.settings.recipe} digest with a ${now.settings.recipe} one`;
    report(failure("INVALID_MANIFEST", path, reason), options);
  };
  pairOff(gone, come, (path) => path, sameName);
  pairOff(gone, come, looseName, sameName);
  const sized = [gone, come].every((files) =>
    [...files.values()].every(({ size }) => size !== undefined)
  );
  pairOff(gone, come, (_, { size, hex }) => sized ? `${size}:${hex}` : hex, (from, _, path) => {
    changes.push({ kind: "moved", path, from });
  });
  for (const path of gone.keys()) changes.push({ kind: "removed", path });
  for (const path of come.keys()) changes.push({ kind: "added", path });
  return changes;
}

/** Takes files with equal keys out of both sides, one for one and in order. */
function pairOff(
  gone: Files,
  come: Files,
  keyOf: (path: string, stored: Stored) => string,
  paired: (from: string, old: Stored, path: string, now: Stored) => void,
): void {
  const waiting = new Map<string, string[]>();
  for (const [path, stored] of [...gone].reverse()) {
    const key = keyOf(path, stored);
    waiting.get(key)?.push(path) ?? waiting.set(key, [path]);
  }
  for (const [path, now] of come) {
    const from = waiting.get(keyOf(path, now))?.pop();
    if (from === undefined) continue;
    paired(from, gone.get(from)!, path, now);
    gone.delete(from);
    come.delete(path);
  }
}
