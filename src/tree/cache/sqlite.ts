// SQLite, from whichever runtime this is.

import { messageOf } from "../../support/errors.ts";
import { findBuiltin } from "../../support/runtime.ts";

type Value = string | number | null;
type Row = Record<string, unknown>;

/** What node:sqlite and bun:sqlite have in common. */
interface Connection {
  exec(sql: string): unknown;
  prepare(sql: string): Statement;
  close(): void;
}

interface Statement {
  all(...values: Value[]): unknown[];
}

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

export class Database {
  readonly #connection: Connection;
  readonly #statements = new Map<string, Statement>();

  constructor(path: string, readOnly = false) {
    this.#connection = new (findBuiltin("node:sqlite")!.DatabaseSync)(path, { readOnly });
    // Deno would wait five seconds for a lock, and block its event loop meanwhile.
    this.exec("PRAGMA busy_timeout = 0");
  }

  exec(sql: string): void {
    this.#connection.exec(sql);
  }

  /** Only a plain `?` may stand for a value, because Deno had no other before 2.6.4. */
  rows(sql: string, ...values: Value[]): Row[] {
    if (!this.#statements.has(sql)) this.#statements.set(sql, this.#connection.prepare(sql));
    return this.#statements.get(sql)!.all(...values) as Row[];
  }

  /** The first column of the first row. */
  value(sql: string, ...values: Value[]): unknown {
    return Object.values(this.rows(sql, ...values)[0] ?? {})[0];
  }

  /** Makes all of `action`'s changes, or none. */
  inTransaction<Result>(action: () => Result): Result {
    this.exec("BEGIN EXCLUSIVE");
    try {
      const result = action();
      this.exec("COMMIT");
      return result;
    } catch (error) {
      try {
        this.exec("ROLLBACK");
      } catch {
        // After some errors SQLite has done that itself.
      }
      throw error;
    }
  }

  close(): void {
    this.#connection.close();
  }
}
