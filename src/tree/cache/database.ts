// The cache as a SQLite file.

import type { DatabaseSync, StatementSync } from "node:sqlite";
import { CACHE_ID } from "../../manifest/own_files.ts";
import type { Disk } from "../../sources/disk.ts";
import { messageOf } from "../../support/errors.ts";
import { lastPart } from "../../support/paths.ts";
import { findBuiltin } from "../../support/runtime.ts";

const SCHEMA_VERSION = 1;

const SCHEMA = `
  PRAGMA application_id = ${CACHE_ID};
  PRAGMA user_version = ${SCHEMA_VERSION};
  -- A folder that was walked. If a manifest is kept of it: which, and how its paths start.
  CREATE TABLE trees (id INTEGER PRIMARY KEY, path TEXT UNIQUE NOT NULL, manifest TEXT, start TEXT);
  -- "seen" is the record of the last read. "listed" is the one that the manifest was last brought
  -- up to date with, if that is an older one.
  CREATE TABLE files (
    tree INTEGER, folder TEXT, name TEXT, seen TEXT NOT NULL, listed TEXT,
    PRIMARY KEY (tree, folder, name)
  ) WITHOUT ROWID;`;

/** SQLite's result codes, with the texts for each, which are all that Deno passes on. */
const FAULTS = [
  { fault: "busy", code: 5, text: /database is locked/ },
  { fault: "broken", code: 11, text: /disk image is malformed|malformed database schema/ },
  { fault: "broken", code: 19, text: /constraint failed/ },
  { fault: "broken", code: 26, text: /file is not a database/ },
  // These have only the general code, which is no reason to remove a file.
  { fault: "broken", code: undefined, text: /no such (table|column)|unsupported file format/ },
] as const;

export function faultOf(error: unknown): "busy" | "broken" | "other" {
  const { errcode = NaN } = Object(error) as { errcode?: number };
  const found = FAULTS.find(({ code, text }) =>
    errcode % 256 === code || text.test(messageOf(error))
  );
  return found?.fault ?? "other";
}

export function hasSqlite(): boolean {
  return findBuiltin("node:sqlite") !== undefined;
}

/** A manifest beside its cache is known by its name alone, so that the two can move together. */
export function manifestKey(manifest: string, cache: string, disk: Disk): string {
  const folderOf = (path: string): string | undefined =>
    disk.realPath(`${path.slice(0, -lastPart(path).length)}.`);
  const folder = folderOf(manifest);
  return folder === folderOf(cache) ? lastPart(manifest) : `${folder}/${lastPart(manifest)}`;
}

type Value = string | number | null;

export class Database {
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();

  constructor(path: string, readOnly = false) {
    this.#connection = new (findBuiltin("node:sqlite")!.DatabaseSync)(path, { readOnly });
  }

  /** What the file is. An empty one is nobody's. */
  identify(): "ours" | "empty" | "newer" | "foreign" {
    const id = this.value("PRAGMA application_id");
    if (id === CACHE_ID) {
      return this.value("PRAGMA user_version") === SCHEMA_VERSION ? "ours" : "newer";
    }
    return id === 0 && this.value("PRAGMA page_count") === 0 ? "empty" : "foreign";
  }

  /**
   * Keeps other runs out until it is closed, or the process ends. The journal is SQLite's default
   * one, because WAL does not work on a network share.
   */
  lock(): void {
    this.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE");
    if (this.value("PRAGMA application_id") === 0) this.exec(SCHEMA);
    this.exec("COMMIT");
    // A broken schema shows now, while this run can still build another.
    this.rows(
      "SELECT id, path, manifest, start, tree, folder, name, seen, listed FROM trees, files LIMIT 1",
    );
  }

  exec(sql: string): void {
    this.#connection.exec(sql);
  }

  rows(sql: string, ...values: Value[]): Record<string, unknown>[] {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.#connection.prepare(sql));
    return this.#statements.get(sql)!.all(...values);
  }

  /** The first column of the first row. */
  value(sql: string, ...values: Value[]): unknown {
    return Object.values(this.rows(sql, ...values)[0] ?? {})[0];
  }

  close(): void {
    this.#connection.close();
  }
}
