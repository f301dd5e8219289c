// Records in and records out, for the files below one folder. What they mean is decided elsewhere.

import {
  type FileRecord,
  formatRecord,
  parseRecord,
  withChecksum,
  withoutChecksum,
} from "./record.ts";
import type { Database } from "./sqlite.ts";

const MOST_UNSAVED = 8192;
const VERSION_KEY = "substr(seen, 1, instr(seen, ' ') - 1)";

/** Each method does nothing, and gives nothing, once the cache has failed. */
export interface Store {
  read<Result>(action: (database: Database) => Result): Result | undefined;
  /** Tells whether the changes were saved. */
  write(action: (database: Database) => unknown): boolean;
}

/** A file's path below the folder, as the cache's two columns. */
function split(path: string): [folder: string, name: string] {
  const end = path.lastIndexOf("/") + 1;
  return [path.slice(0, end), path.slice(end)];
}

export class FolderCache {
  /** What a record's `root` is for this folder. */
  readonly root: number;
  readonly #store: Store;
  readonly #id: number;
  /** The rows of the last folder that was asked for, and of the folders above it. */
  readonly #loaded = new Map<string, Map<string, string>>();
  /** By folder and name. */
  readonly #unsaved = new Map<string, Map<string, string>>();
  #unsavedCount = 0;
  #isIndexed = false;

  constructor(store: Store, id: number, root: number) {
    this.#store = store;
    this.#id = id;
    this.root = root;
  }

  /** A file's records, with that of its latest read last. */
  get(path: string): FileRecord[] {
    const [folder, name] = split(path);
    const text = this.#unsaved.get(folder)?.get(name) ?? this.#rowsOf(folder).get(name);
    return text?.split("\t").map(parseRecord).filter((record) => record !== undefined) ?? [];
  }

  /** Replaces a file's records. They are saved within a second, and that drops the snapshot. */
  put(path: string, records: readonly FileRecord[]): void {
    const [folder, name] = split(path);
    if (!this.#unsaved.has(folder)) this.#unsaved.set(folder, new Map());
    this.#unsaved.get(folder)!.set(name, records.map(formatRecord).join("\t"));
    if (++this.#unsavedCount >= MOST_UNSAVED) this.flush();
  }

  /** At one stroke, leaves only the latest record of some files, and none of others. */
  trim(confirmed: readonly string[], removed: readonly string[]): void {
    this.flush();
    if (confirmed.length + removed.length === 0) return;
    const where = "WHERE tree = ? AND folder = ? AND name = ?";
    this.#store.write((database) => {
      for (const path of confirmed) {
        database.rows(`UPDATE files SET listed = NULL ${where}`, this.#id, ...split(path));
      }
      for (const path of removed) {
        database.rows(`DELETE FROM files ${where}`, this.#id, ...split(path));
      }
    });
    this.#loaded.clear();
  }

  /** The latest records of files with this name and version key, in any folder of the cache. */
  findVersion(
    name: string,
    key: string,
    most: number,
  ): { path: string; record: FileRecord | undefined }[] {
    // The index is made when it is first needed, which spares a first run its cost.
    if (!this.#isIndexed) {
      const sql = `CREATE INDEX IF NOT EXISTS versions ON files (${VERSION_KEY}, name)`;
      this.#isIndexed = this.#store.write((database) => database.exec(sql));
    }
    const rows = this.#isIndexed && this.#store.read((database) =>
      database.rows(
        `SELECT path || '/' || folder || name AS path, seen FROM files JOIN trees ON id = tree
         WHERE ${VERSION_KEY} = ? AND name = ? LIMIT ?`,
        key,
        name,
        most,
      )
    );
    return (rows || []).map(({ path, seen }) => (
      { path: String(path), record: parseRecord(String(seen)) }
    ));
  }

  /** How many files have records, by their folder. */
  counts(): Map<string, number> {
    this.flush();
    const rows = this.#store.read((database) =>
      database.rows(
        "SELECT folder, count(*) AS count FROM files WHERE tree = ? GROUP BY 1",
        this.#id,
      )
    );
    return new Map(rows?.map(({ folder, count }) => [String(folder), Number(count)]));
  }

  namesIn(folder: string): string[] {
    return [...this.#rowsOf(folder).keys()];
  }

  /** What the manifest's paths start with, before the path below the folder. */
  get start(): string {
    return this.#column("start") ?? "";
  }

  set start(start: string) {
    this.#setColumn("start", start);
  }

  /** Nothing if there is none, or if it is broken. */
  getState<State>(name: "snapshot" | "parts"): State | undefined {
    const json = withoutChecksum(this.#column(name) ?? "");
    return json === undefined ? undefined : JSON.parse(json);
  }

  putState(name: "snapshot" | "parts", state: unknown): void {
    this.#setColumn(name, withChecksum(JSON.stringify(state)));
  }

  flush(): void {
    if (this.#unsavedCount === 0) return;
    this.#store.write((database) => {
      database.rows("UPDATE trees SET snapshot = NULL WHERE id = ?", this.#id);
      // One statement for each folder, because a call for each file would cost more than its row.
      for (const [folder, rows] of this.#unsaved) {
        const members = [];
        for (const [name, text] of rows) {
          const last = text.lastIndexOf("\t");
          members.push([name, text.slice(last + 1), last < 0 ? null : text.slice(0, last)]);
        }
        database.rows(
          `INSERT OR REPLACE INTO files SELECT ?, ?, json_extract(value, '$[0]'),
           json_extract(value, '$[1]'), json_extract(value, '$[2]') FROM json_each(?)`,
          ...[this.#id, folder, JSON.stringify(members)],
        );
      }
    });
    for (const [folder, rows] of this.#unsaved) {
      const loaded = this.#loaded.get(folder);
      if (loaded) rows.forEach((text, name) => loaded.set(name, text));
    }
    this.#unsaved.clear();
    this.#unsavedCount = 0;
  }

  #column(name: string): string | undefined {
    const value = this.#store.read((database) =>
      database.value(`SELECT ${name} FROM trees WHERE id = ?`, this.#id)
    );
    return typeof value === "string" ? value : undefined;
  }

  #setColumn(name: string, value: string): void {
    this.flush();
    if (this.#column(name) === value) return;
    this.#store.write((database) =>
      database.rows(`UPDATE trees SET ${name} = ? WHERE id = ?`, value, this.#id)
    );
  }

  /** A folder's rows come as one text, because an object for each takes longer than a `stat`. */
  #rowsOf(folder: string): Map<string, string> {
    const loaded = this.#loaded.get(folder);
    if (loaded) return loaded;
    for (const other of this.#loaded.keys()) {
      if (!folder.startsWith(other)) this.#loaded.delete(other);
    }
    const text = this.#store.read((database) =>
      database.value(
        `SELECT group_concat(name || '//' || coalesce(listed || char(9), '') || seen, '//')
         FROM files WHERE tree = ? AND folder = ?`,
        this.#id,
        folder,
      )
    );
    const parts = typeof text === "string" ? text.split("//") : [];
    const rows = new Map<string, string>();
    for (let i = 0; i < parts.length; i += 2) rows.set(parts[i], parts[i + 1]);
    this.#loaded.set(folder, rows);
    return rows;
  }
}
