import type { Disk } from "../../sources/disk.ts";
import { looseName, withoutLeadingDots } from "../../support/paths.ts";
import { Database, manifestKey } from "./database.ts";
import { hasMoved, hasSameMtime, parseRecord } from "./record.ts";
import { split } from "./folder_cache.ts";

/** Asks a cache, which it never writes to, why a file differs from its line. */
export class Witness {
  readonly #cache: string;
  readonly #manifest: string | undefined;
  readonly #disk: Disk;
  #database: Database | undefined;

  constructor(cache: string, manifest: string | undefined, disk: Disk) {
    this.#cache = cache;
    this.#manifest = manifest;
    this.#disk = disk;
  }

  /** `listed` is the path in the manifest, and `path` is where that led. */
  explain(listed: string, path: string, hex: string): "damaged" | "modified" | undefined {
    try {
      const database = this.#database ??= new Database(this.#disk.resolve(this.#cache), true);
      if (database.identify() !== "ours") return undefined;
      const key = this.#manifest === undefined
        ? null
        : manifestKey(this.#manifest, this.#cache, this.#disk);
      const [tree] = database.rows(
        "SELECT id, start FROM trees WHERE manifest = coalesce(?, manifest)",
        key,
      );
      const name = withoutLeadingDots(listed).slice((tree.start as string).length);
      const query =
        "SELECT coalesce(listed, seen) FROM files WHERE tree = ? AND folder = ? AND name = ?";
      const ask = (name: string): unknown =>
        database.value(query, tree.id as number, ...split(name));
      const record = parseRecord((ask(name) ?? ask(looseName(name))) as string | undefined);
      if (record?.hex !== hex) return undefined;
      const stat = this.#disk.stat(path);
      if (hasSameMtime(record, stat)) return "damaged";
      return hasMoved(record, stat) ? "modified" : undefined;
    } catch {
      return undefined; // The verdict stands without it: the cache may be in use, or broken.
    }
  }

  close(): void {
    this.#database?.close();
  }
}
