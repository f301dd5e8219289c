// What the cache knows of the files below one folder.

import type { Settings } from "../../digest/settings.ts";
import type { Disk } from "../../sources/disk.ts";
import { type FileStat, isIdentified } from "../../sources/file_system.ts";
import { systemFailure } from "../../support/errors.ts";
import { prefixOf } from "../../support/paths.ts";
import { clock } from "../../support/timing.ts";
import type { HashedOutcome, Outcome } from "../../scheduler/read.ts";
import type { Found } from "../walk/walk.ts";
import type { Database } from "./database.ts";
import {
  type FileRecord,
  formatRecord,
  hasSameMtime,
  isCurrent,
  parseRecord,
  recordOf,
} from "./record.ts";
import { withStatsAhead } from "./stats_ahead.ts";

const MOST_UNSAVED = 8192;
const INODE = "substr(seen, 1, instr(seen, ' ') - 1)";

export interface Store {
  readonly disk: Disk;
  readonly trustMtime: boolean;
  /** Gives nothing if the cache has failed. */
  attempt<Result>(action: (database: Database) => Result): Result | undefined;
}

/** What is known of one file, before it is read. */
export class Recalled {
  readonly name: string;
  readonly at = clock.wallTime();
  /** The record that the manifest was last brought up to date with. */
  listed: FileRecord | undefined;
  /** A record of the file as it is now, and the `stat` that shows that. */
  current: FileRecord | undefined;
  stat: FileStat | undefined;

  constructor(name: string) {
    this.name = name;
  }

  outcomeUnder({ recipe, custom }: Settings): HashedOutcome | undefined {
    if (custom || this.current?.recipe !== recipe) return undefined;
    const { hex, size, sampled } = this.current;
    return { kind: "hashed", hex, size, sampled, bytesRead: 0, file: this.stat };
  }
}

/** A name in a tree, as the cache's two columns. */
export function split(name: string): [folder: string, name: string] {
  const end = name.lastIndexOf("/") + 1;
  return [name.slice(0, end), name.slice(end)];
}

export class TreeMemory {
  readonly #store: Store;
  readonly #id: number;
  readonly #prefix: string;
  readonly #wasEmpty: boolean;
  /** The rows of the folders that the walk is in. A row is taken out when its file is met. */
  readonly #open = new Map<string, Map<string, string>>();
  readonly #entered = new Set<string>();
  readonly #unmet = new Set<string>();
  /**
   * Records whose rows this run has given to other files, by inode. Their files may turn up yet.
   */
  readonly #displaced = new Map<string, FileRecord>();
  /** By folder, as the members of a JSON object. */
  readonly #unsaved = new Map<string, string[]>();
  #unsavedCount = 0;
  #wasWalked = false;

  constructor(store: Store, id: number, folder: string) {
    this.#store = store;
    this.#id = id;
    this.#prefix = prefixOf(folder);
    this.#wasEmpty = !store.attempt((database) => database.value("SELECT 1 FROM files LIMIT 1"));
  }

  lookAhead(
    groups: Iterable<Found[]>,
    jobs: number | undefined,
  ): Iterable<Found[]> | AsyncIterable<Found[]> {
    return this.#wasEmpty ? groups : withStatsAhead(groups, this.#store.disk, jobs);
  }

  recall({ name, path, stat }: Found): Recalled {
    const recalled = new Recalled(name);
    if (this.#wasEmpty) return recalled;
    const [seenText, listedText] = this.#take(name)?.split("\t") ?? [];
    const seen = parseRecord(seenText);
    recalled.listed = listedText ? parseRecord(listedText) : seen;
    try {
      recalled.stat = stat ??= this.#store.disk.stat(path);
    } catch {
      return recalled; // Whoever opens it reports why.
    }
    if (seen && (this.#store.trustMtime ? hasSameMtime(seen, stat) : isCurrent(seen, stat))) {
      recalled.current = seen;
    } else if (
      !this.#store.trustMtime && isIdentified(stat) && seen?.inode !== String(stat.inode)
    ) {
      if (seen) this.#displaced.set(seen.inode, seen);
      recalled.current = this.#findByInode(stat);
      if (recalled.current) this.#save(name, recalled.current);
    }
    return recalled;
  }

  remember({ name, at }: Recalled, settings: Settings, outcome: Outcome): void {
    if (outcome.kind !== "hashed" || !outcome.file || settings.custom) return;
    this.#save(name, recordOf(outcome.file, settings, outcome, at));
  }

  /** Says that every folder has been listed, so that files that were not met may be gone. */
  markWalked(): void {
    this.#wasWalked = true;
  }

  /** Says that the manifest now agrees with what was last read, but for these files. */
  markListed(except: readonly string[]): void {
    this.flush();
    this.#store.attempt((database) =>
      database.rows(
        `UPDATE files SET listed = NULL WHERE tree = ? AND listed IS NOT NULL
         AND folder || name NOT IN (SELECT value FROM json_each(?))`,
        this.#id,
        JSON.stringify(except),
      )
    );
  }

  flush(): void {
    if (this.#unsavedCount === 0) return;
    this.#store.attempt((database) => {
      database.exec("BEGIN");
      for (const [folder, members] of this.#unsaved) {
        database.rows(
          `INSERT INTO files (tree, folder, name, seen) SELECT ?, ?, key, value FROM json_each(?) WHERE true
           ON CONFLICT DO UPDATE SET listed = coalesce(listed, seen), seen = excluded.seen`,
          this.#id,
          folder,
          `{${members.join()}}`,
        );
      }
      database.exec("COMMIT");
    });
    this.#unsaved.clear();
    this.#unsavedCount = 0;
  }

  /**
   * Keeps what is known of files that are gone, because they may only be on a disk that is away.
   */
  keepAll(): void {
    this.#wasWalked = false;
  }

  close(): void {
    this.flush();
    if (this.#wasWalked && !this.#wasEmpty) {
      this.#store.attempt((database) => this.#dropGone(database));
    }
  }

  #save(path: string, record: FileRecord): void {
    const [folder, name] = split(path);
    if (!this.#unsaved.has(folder)) this.#unsaved.set(folder, []);
    this.#unsaved.get(folder)!.push(`${JSON.stringify(name)}:"${formatRecord(record)}"`);
    if (++this.#unsavedCount >= MOST_UNSAVED) this.flush();
  }

  #take(path: string): string | undefined {
    const [folder, name] = split(path);
    const rows = this.#open.get(folder) ?? this.#enter(folder);
    const row = rows.get(name);
    rows.delete(name);
    this.#unmet.delete(path);
    return row;
  }

  /**
   * A folder's rows come as one text, because an object for each would take longer than its `stat`.
   */
  #enter(folder: string): Map<string, string> {
    for (const other of this.#open.keys()) if (!folder.startsWith(other)) this.#leave(other);
    const text = this.#store.attempt((database) =>
      database.value(
        `SELECT group_concat(name || '//' || seen || char(9) || coalesce(listed, ''), '//')
         FROM files WHERE tree = ? AND folder = ?`,
        this.#id,
        folder,
      )
    ) as string | null | undefined;
    const parts = text?.split("//") ?? [];
    const rows = new Map<string, string>();
    for (let i = 0; i < parts.length; i += 2) rows.set(parts[i], parts[i + 1]);
    this.#open.set(folder, rows);
    return rows;
  }

  #leave(folder: string): void {
    if (!this.#entered.has(folder)) {
      for (const name of this.#open.get(folder)!.keys()) this.#unmet.add(folder + name);
    }
    this.#entered.add(folder);
    this.#open.delete(folder);
  }

  #findByInode(stat: FileStat): FileRecord | undefined {
    const inode = String(stat.inode);
    const rows = this.#store.attempt((database) => {
      // Made when it is first needed, which spares a first run.
      database.rows(`CREATE INDEX IF NOT EXISTS inodes ON files (${INODE})`);
      return database.rows(`SELECT seen FROM files WHERE ${INODE} = ? LIMIT 16`, inode);
    });
    return [
      this.#displaced.get(inode),
      ...rows?.map(({ seen }) => parseRecord(seen as string)) ?? [],
    ]
      .find((record) => record && isCurrent(record, stat));
  }

  /**
   * A file that the walk did not meet may only have been excluded, or be behind a locked folder.
   */
  #dropGone(database: Database): void {
    for (const folder of this.#open.keys()) this.#leave(folder);
    const unmet = [...this.#unmet];
    const next = "SELECT min(folder) FROM files WHERE tree = ? AND folder > ?";
    for (
      let folder: unknown = "";
      typeof folder === "string";
      folder = database.value(next, this.#id, folder)
    ) {
      if (this.#entered.has(folder)) continue;
      const rows = database.rows(
        "SELECT name FROM files WHERE tree = ? AND folder = ?",
        this.#id,
        folder,
      );
      for (const { name } of rows) unmet.push(folder + name);
    }
    const gone = unmet.filter((name) => this.#isGone(name)).map(split);
    if (gone.length === 0) return;
    database.rows(
      `DELETE FROM files WHERE (tree, folder, name) IN (SELECT ?, value ->> 0, value ->> 1 FROM json_each(?))`,
      this.#id,
      JSON.stringify(gone),
    );
  }

  #isGone(name: string): boolean {
    try {
      return this.#store.disk.stat(this.#prefix + name).kind !== "file";
    } catch (cause) {
      return systemFailure(name, cause).code === "NOT_FOUND";
    }
  }
}
