// The tables of a cache. docs/cache.md describes them.

import { CACHE_ID } from "../../manifest/own_files.ts";
import type { Database } from "./sqlite.ts";

const VERSION = 2;

const TREES = `CREATE TABLE trees (
  id INTEGER PRIMARY KEY, path TEXT NOT NULL, manifest TEXT UNIQUE,
  start TEXT, snapshot TEXT, parts TEXT
);`;

const FILES = `CREATE TABLE files (
  tree INTEGER, folder TEXT, name TEXT, seen TEXT NOT NULL, listed TEXT,
  PRIMARY KEY (tree, folder, name)
) WITHOUT ROWID;`;

/** The records of schema 1 stay as they are, and are read as such. */
const FROM_VERSION_1 = `
  DROP INDEX IF EXISTS inodes;
  ALTER TABLE trees RENAME TO old_trees;
  ${TREES}
  INSERT INTO trees (id, path, manifest, start) SELECT id, path, manifest, start FROM old_trees;
  DROP TABLE old_trees;`;

export type Identity = "current" | "older" | "newer" | "empty" | "foreign";

export function identify(database: Database): Identity {
  const id = database.value("PRAGMA application_id");
  if (id !== CACHE_ID) {
    return id === 0 && database.value("PRAGMA page_count") === 0 ? "empty" : "foreign";
  }
  const version = database.value("PRAGMA user_version");
  return version === VERSION ? "current" : version === 1 ? "older" : "newer";
}

/**
 * Keeps other runs out until the database is closed or the process ends, and makes or migrates the
 * tables. The journal is SQLite's default one, because WAL does not work on a network share.
 */
export function lockAndPrepare(database: Database): void {
  database.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL");
  database.inTransaction(() => {
    // Asked under the lock, because another run may have been here first.
    const version = database.value("PRAGMA user_version");
    if (version === VERSION) return;
    database.exec(version === 1 ? FROM_VERSION_1 : TREES + FILES);
    database.exec(`PRAGMA application_id = ${CACHE_ID}; PRAGMA user_version = ${VERSION}`);
  });
  // A broken schema shows now, while this run can still build another.
  database.rows(`SELECT id, path, manifest, start, snapshot, parts, tree, folder, name, seen, listed
    FROM trees, files LIMIT 1`);
}
