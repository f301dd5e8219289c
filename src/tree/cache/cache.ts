import { isCache } from "../../manifest/own_files.ts";
import type { Disk } from "../../sources/disk.ts";
import { failure, messageOf, systemFailure } from "../../support/errors.ts";
import { builtin } from "../../support/runtime.ts";
import { MS } from "../../support/timing.ts";
import { Database, faultOf, hasSqlite, manifestKey } from "./database.ts";
import { type Store, TreeMemory } from "./folder_cache.ts";

interface CacheOptions {
  /** Whether the caller named the file, rather than the manifest's name leading to it. */
  readonly cache?: unknown;
  readonly trustMtime?: boolean;
  onNote?(message: string): void;
}

/**
 * An open, locked cache. Once it is open, no fault of it stops a run: it is only a way to save
 * time.
 */
export class Cache implements Store {
  readonly name: string;
  readonly disk: Disk;
  readonly trustMtime: boolean;
  readonly #options: CacheOptions;
  readonly #trees: TreeMemory[] = [];
  #database: Database | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  private constructor(name: string, disk: Disk, options: CacheOptions) {
    this.name = name;
    this.disk = disk;
    this.#options = options;
    this.trustMtime = options.trustMtime === true;
  }

  /** Gives nothing, and says why, where the run has to do without one. */
  static open(name: string, disk: Disk, options: CacheOptions): Cache | undefined {
    const cache = new Cache(name, disk, options);
    const obstacle = hasSqlite()
      ? cache.#connect()
      : "needs node:sqlite, which came with Node 22.13";
    if (obstacle) {
      options.onNote?.(
        `warning: ${name}: ${obstacle}; every file is read, and damage cannot be told from edits`,
      );
      return undefined;
    }
    cache.#timer = setInterval(() => cache.#trees.forEach((tree) => tree.flush()), MS.commit);
    // A caller may abandon an iteration, and must still be able to exit.
    if (typeof cache.#timer === "number") Deno.unrefTimer(cache.#timer);
    else (cache.#timer as { unref(): void }).unref();
    return cache;
  }

  /** With a `manifest`, what is known follows that to a folder that is now mounted elsewhere. */
  tree(folder: string, manifest?: { path: string; start: string }): TreeMemory {
    const path = this.disk.realPath(folder) ?? this.disk.resolve(folder);
    const id = this.attempt((database) => {
      const find = (): unknown => database.value("SELECT id FROM trees WHERE path = ?", path);
      const key = manifest && manifestKey(manifest.path, this.name, this.disk);
      if (key && !find()) database.rows("UPDATE trees SET path = ? WHERE manifest = ?", path, key);
      if (!find()) database.rows("INSERT INTO trees (path) VALUES (?)", path);
      if (key) {
        database.rows(
          "UPDATE trees SET manifest = NULL WHERE manifest = ? AND path != ?",
          key,
          path,
        );
        database.rows(
          "UPDATE trees SET manifest = ?1, start = ?2 WHERE path = ?3 AND (manifest IS NOT ?1 OR start IS NOT ?2)",
          key,
          manifest.start,
          path,
        );
      }
      return find() as number;
    });
    this.#trees.push(new TreeMemory(this, id ?? 0, folder));
    return this.#trees.at(-1)!;
  }

  attempt<Result>(action: (database: Database) => Result): Result | undefined {
    try {
      return this.#database && action(this.#database);
    } catch (error) {
      this.#disconnect();
      if (faultOf(error) === "broken") {
        this.#remove("is broken, and will be built again by the next run");
      } else {
        this.#options.onNote?.(`warning: ${this.name}: ${messageOf(error)}; going on without it`);
      }
      return undefined;
    }
  }

  close(): void {
    clearInterval(this.#timer);
    for (const tree of this.#trees.splice(0)) tree.close();
    this.#disconnect();
  }

  /** Gives the reason if the file cannot be used. */
  #connect(mayRebuild = true): string | undefined {
    const { name, disk } = this;
    let identity;
    try {
      const isFile = (disk.kindOf(name) ?? "file") === "file";
      if (isFile) this.#database = new Database(disk.resolve(name));
      identity = this.#database?.identify() ?? "foreign";
      // SQLite takes a file of one byte for an empty one.
      if (identity === "empty" && disk.stat(name).size > 0) identity = "foreign";
      if (identity === "ours" || identity === "empty") {
        this.#database!.lock();
        return undefined;
      }
    } catch (cause) {
      this.#disconnect();
      const fault = faultOf(cause);
      if (fault === "busy") {
        throw failure(
          "WRITE_FAILED",
          name,
          "is in use by another run; wait for that to end",
          cause,
        );
      }
      if (mayRebuild && fault === "broken" && isCache(name, disk)) {
        this.#remove("is broken, and is being built again");
        return this.#connect(false);
      }
      if (fault === "other") throw systemFailure(name, cause, "WRITE_FAILED");
    }
    this.#disconnect();
    if (identity === "newer") return "was written by a later version";
    if (this.#options.cache === undefined) return "is not a cache, so it is left alone";
    throw failure("WRITE_FAILED", name, "is not a cache, so it will not be replaced");
  }

  #disconnect(): void {
    const database = this.#database;
    this.#database = undefined;
    database?.close();
  }

  #remove(why: string): void {
    this.#options.onNote?.(`warning: ${this.name}: ${why}`);
    for (const ending of ["-journal", ""]) {
      builtin("node:fs").rmSync(this.disk.resolve(this.name + ending), { force: true });
    }
  }
}
