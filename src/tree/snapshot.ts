// One side of a diff: what a folder or a manifest holds.

import { loadAlgorithm } from "../algorithms/load.ts";
import { Digest } from "../digest/digest.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import type { Stored } from "../digest/label.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import type { Settings } from "../digest/settings.ts";
import type { Slot } from "./scheduler/backlog.ts";
import { runTasks } from "./scheduler/run_tasks.ts";
import { admits } from "./filter.ts";
import { type NamedTask, slotFor } from "./hash_tree.ts";
import { isRegularFile } from "./check_manifest.ts";
import { prefixOf, under } from "../manifest/locate.ts";
import { report, tallyFor, type TreeOptions } from "./options.ts";
import { readListings } from "./read_manifest.ts";
import { isFolder, walk, type WalkRules } from "./walk.ts";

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
  { filter, skips }: WalkRules,
  options: TreeOptions,
): Promise<Snapshot> {
  const listed = new Map<string, Stored>();
  const unknown: string[] = [];
  for await (const group of readListings(manifest, defaults, options)) {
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
  const cut = folder === undefined ? 0 : rootLength([...listed.keys()], folder);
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
function rootLength(paths: string[], folder: string): number {
  const prefix = prefixOf(folder).replace(/^(\.\/)+/, "");
  const allInside = paths.every((path) =>
    path.slice(0, prefix.length).replaceAll("\\", "/") === prefix
  );
  if (!allInside || prefix === "") return 0;
  if (!isFolder(prefixOf(folder) + prefix)) return prefix.length;
  // With a DIR inside DIR, the paths may be relative after all. The better fit decides.
  const found = (cut: number): number =>
    paths.filter((path) => isRegularFile(under(folder, path.slice(cut)))).length;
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
  const slots = function* (): Generator<Slot<NamedTask>[]> {
    for (const group of walk(folder, rules)) {
      yield group.map((found) => {
        const stored = known.get(found.name) ?? loosely.get(looseName(found.name));
        const slot = slotFor(found, found.name, stored?.settings ?? usual);
        // With no size to fail on, the file is always read, and as PHP 8.3 would if need be.
        return stored
          ? { ...slot, task: { ...slot.task, expected: { ...stored, size: undefined } } }
          : slot;
      });
    }
  };

  const snapshot: Snapshot = { files: new Map(), unknown: [] };
  for await (const settled of runTasks(slots(), options, tallyFor(options, slots))) {
    for (const { task: { name, settings }, outcome } of settled) {
      if (outcome instanceof Digest) {
        snapshot.files.set(name, { settings, hex: outcome.hex, size: outcome.size });
      } else {
        report(outcome!, options);
        snapshot.unknown.push(name);
      }
    }
  }
  return snapshot;
}
