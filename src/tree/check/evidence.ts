// What the cache of an update can add to a check. It is only read, and only for a file that fails.

import type { ManifestLine } from "../../manifest/list_reader.ts";
import { defaultCacheOf } from "../../manifest/own_files.ts";
import { pathKey } from "../../manifest/path_key.ts";
import type { Disk } from "../../sources/disk.ts";
import { toPath } from "../../sources/file.ts";
import type { FileStat } from "../../sources/file_system.ts";
import { load } from "../../support/dependency.ts";
import type { Cache } from "../cache/cache.ts";
import type { FolderCache } from "../cache/folder_cache.ts";

export interface Evidence {
  /** Why a file's content differs from its line, if the cache can tell. */
  explain(line: ManifestLine, stat: FileStat): "damaged" | "modified" | undefined;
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
  let cache: FolderCache | undefined;
  return {
    explain({ path: listed, expected }, stat): "damaged" | "modified" | undefined {
      cache ??= (file ??= Cache.openReadOnly(path, disk)).ofManifest(manifest);
      const record = cache &&
        evidenceOfLine(cache, pathKey(listed).slice(cache.start.length), [expected]);
      const { kind, doubt } = judge(record, stat, false);
      return kind === "damaged"
        ? kind
        : kind === "changed" || doubt === "written"
        ? "modified"
        : undefined;
    },
    close: () => file?.close(),
  };
}
