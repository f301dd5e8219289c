// One side of a diff: what a folder or a manifest holds.

import { loadAlgorithm } from "../algorithms/load.ts";
import { asOnPhp83 } from "../digest/guesses.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import type { Stored } from "../digest/label.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import type { Settings } from "../digest/settings.ts";
import type { Outcome, Task } from "./scheduler/task.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import { admits } from "./filter.ts";
import { entryFor, type NamedEntry } from "./hash_tree.ts";
import type { Disk } from "../sources/disk.ts";
import { under } from "../manifest/locate.ts";
import { prefixOf } from "../support/paths.ts";
import { report, tallyFor, type TreeOptions } from "./options.ts";
import { readListings } from "./read_manifest.ts";
import { walk, type WalkRules } from "./walk.ts";

export interface Snapshot {
  readonly files: Map<string, Stored>;
  /** Files and folders that could not be read, of which nothing can be said. */
  readonly unknown: string[];
}

/** The same for the spellings that one name gets from Windows and from macOS. */
export function looseName(path: string): string {
  return path.replaceAll("\\", "/").replace(/^(\.\/)+/, "").normalize("NFC");
}

/** `folder` is the other side, if that is a folder. */
export async function snapshotManifest(
  manifest: Source | ByteStream,
  folder: string | undefined,
  defaults: Settings,
  { disk, filter, skips }: WalkRules,
  options: TreeOptions,
): Promise<Snapshot> {
  const listed = new Map<string, Stored>();
  const unknown: string[] = [];
  for await (const group of readListings(manifest, disk, defaults, options)) {
    for (const listing of group) {
      if (listing instanceof SparseDigestError) {
        report(listing, options);
        continue;
      }
      const path = listing.path.replace(/^(\.\/)+/, "");
      if ((listed.get(path) ?? listing.stored).hex !== listing.stored.hex) {
        const reason = `is listed again on line ${listing.line}, with another digest`;
        report(failure("INVALID_MANIFEST", path, reason), options);
        unknown.push(path);
      }
      listed.set(path, listing.stored);
    }
  }
  const cut = folder === undefined ? 0 : rootLength([...listed.keys()], folder, disk);
  const files = new Map<string, Stored>();
  for (const [written, stored] of listed) {
    const path = written.slice(cut);
    // A manifest that a shell's `>` wrote inside the folder lists itself.
    const skipped = folder !== undefined && skips?.(under(folder, path));
    if (!skipped && admits(filter, path.replaceAll("\\", "/"))) files.set(path, stored);
  }
  return { files, unknown: unknown.map((path) => path.slice(cut)) };
}

/** `-r DIR` starts each path with DIR. The length of that, if this manifest was made so. */
function rootLength(paths: string[], folder: string, disk: Disk): number {
  const prefix = prefixOf(folder).replace(/^(\.\/)+/, "");
  const allInside = paths.every((path) =>
    path.slice(0, prefix.length).replaceAll("\\", "/") === prefix
  );
  if (!allInside || prefix === "") return 0;
  if (disk.kindOf(prefixOf(folder) + prefix) !== "folder") return prefix.length;
  // With a DIR inside DIR, the paths may be relative after all. The better fit decides.
  const found = (cut: number): number =>
    paths.filter((path) => disk.kindOf(under(folder, path.slice(cut))) === "file").length;
  return found(prefix.length) > found(0) ? prefix.length : 0;
}

/** Hashes each file as `manifest` did, if the other side is one, so that the digests compare. */
export async function snapshotFolder(
  folder: string,
  manifest: Snapshot | undefined,
  defaults: Settings,
  rules: WalkRules,
  options: TreeOptions,
): Promise<Snapshot> {
  const known = manifest?.files ?? new Map<string, Stored>();
  const loosely = new Map([...known].map(([path, stored]) => [looseName(path), stored]));
  // For new names. The PHP library's JSON calls its small files `full`, which says nothing of others.
  const all = [...known.values()];
  const usual = (all.find(({ settings }) => settings.scheme !== "full") ?? all[0])?.settings ??
    defaults;
  await loadAlgorithm(usual);
  const storedFor = (name: string): Stored | undefined =>
    known.get(name) ?? loosely.get(looseName(name));
  const supply = function* (): Generator<NamedEntry[]> {
    for (const group of walk(folder, rules)) {
      yield group.map((found) =>
        entryFor(found, found.name, storedFor(found.name)?.settings ?? usual)
      );
    }
  };
  const retries = (entry: { name: string; task: Task }, outcome: Outcome): boolean => {
    const stored = storedFor(entry.name);
    const settings = stored && outcome.kind === "hashed" && outcome.hex !== stored.hex &&
      !stored.labelled && asOnPhp83(entry.task.settings, outcome.size);
    if (settings) entry.task = { ...entry.task, settings };
    return Boolean(settings);
  };

  const snapshot: Snapshot = { files: new Map(), unknown: [] };
  const run = { ...options, disk: rules.disk, tally: tallyFor(options, supply), retries };
  for await (const settled of runTasks(supply(), run)) {
    for (const { name, outcome } of settled) {
      const settings = storedFor(name)?.settings ?? usual;
      if (outcome.kind === "hashed") {
        snapshot.files.set(name, { settings, hex: outcome.hex, size: outcome.size });
      }
      if (outcome.kind !== "failed") continue;
      report(outcome.error, options);
      snapshot.unknown.push(name);
    }
  }
  return snapshot;
}
