// What the cache of an update can add to a check. It is only read, and only for a file that fails.

import type { ManifestLine } from "../../manifest/list_reader.ts";
import { defaultCacheOf } from "../../manifest/own_files.ts";
import { pathKey } from "../../manifest/path_key.ts";
import type { Disk } from "../../sources/disk.ts";
import { toPath } from "../../sources/file.ts";
import type { FileStat } from "../../sources/file_system.ts";
import { load } from "../../support/dependency.ts";
import { isSamePath, prefixOf } from "../../support/paths.ts";
import type { Cache } from "../cache/cache.ts";

export interface Explanation {
  readonly reason: "damaged" | "modified" | undefined;
  /** Whether the file lies outside the folder that the manifest is kept for, as in a backup. */
  readonly isCopy: boolean;
}

export interface Evidence {
  /** Why the content of the file at `source` differs from its line, if the cache can tell. */
  explain(line: ManifestLine, source: string, stat: FileStat): Explanation | undefined;
  close(): void;
}

export async function openEvidence(
  manifest: string | undefined,
  disk: Disk,
  { cache: named }: { cache?: string | URL | false },
): Promise<Evidence | undefined> {
  const path = named === undefined ? manifest && defaultCacheOf(manifest) : named && toPath(named);
  if (!path || disk.kindOf(path) !== "file") return undefined;
  const [{ Cache }, { evidenceOfLine }, { judge }] = await Promise.all([
    load("the cache", () => import("../cache/cache.ts")),
    load("the evidence", () => import("../compare/records.ts")),
    load("the verdict", () => import("../compare/verdict.ts")),
  ]);
  let file: Cache | undefined;
  let tree: ReturnType<Cache["ofManifest"]>;
  return {
    explain({ path: listed, expected }, source, stat): Explanation | undefined {
      tree ??= (file ??= Cache.openReadOnly(path, disk)).ofManifest(manifest);
      if (!tree) return undefined;
      const name = pathKey(listed).slice(tree.records.start.length);
      const { kind, doubt } = judge(evidenceOfLine(tree.records, name, [expected]), stat, false);
      const wasWritten = kind === "changed" || doubt === "written";
      const original = disk.realPath(prefixOf(tree.folder) + name);
      return {
        reason: kind === "damaged" ? kind : wasWritten ? "modified" : undefined,
        isCopy: !isSamePath(original, disk.realPath(source)),
      };
    },
    close: () => file?.close(),
  };
}
