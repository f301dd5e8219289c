import type { Expected } from "../../digest/guesses.ts";
import { pathKey } from "../../manifest/path_key.ts";
import { NumberColumn } from "../../support/number_column.ts";
import { byCodePoint } from "../../support/order.ts";
import { TextColumn } from "../../support/text_column.ts";

/** Stands for one file of one index. It is below the index's `lineCount`. */
export type FileId = number;

/** One digest of a file, and where it stands in its manifest. */
export interface ListedDigest extends Expected {
  readonly line: number;
  /** How many lines, or JSON objects, come before it. */
  readonly position: number;
  /** Known only of a digest that this run has made. */
  readonly sampled: boolean;
}

/** What many digests have in common. */
interface Kind extends Pick<Expected, "settings" | "guesses" | "labelled"> {
  readonly firstRow: number;
  rows: number;
}

/**
 * The files of a tree in memory, each with all of its digests. They are kept in columns, with a row
 * for each digest, because a million objects would take several times the room.
 */
export class ManifestIndex {
  /** What stands in each path before the file's name, which is its path below the folder. */
  start = "";
  readonly #paths = new TextColumn();
  readonly #hexes = new TextColumn();
  readonly #sizes = new NumberColumn(Float64Array);
  readonly #lines = new NumberColumn(Uint32Array);
  readonly #positions = new NumberColumn(Uint32Array);
  readonly #sampled = new NumberColumn(Uint8Array);
  /** The place of each row's kind among `#kinds`. */
  readonly #kindNumbers = new NumberColumn(Uint32Array);
  readonly #kinds: Kind[] = [];
  /** By the guesses or the recipe. */
  readonly #kindNumberOf = new Map<unknown, number>();
  /** Whether each path came after the last, as in a walk. They then need no sort. */
  #isInOrder = true;
  #lastPath = "";
  #nextRow = 0;

  get lineCount(): number {
    return this.#paths.length;
  }

  get fileCount(): number {
    return this.#isInOrder ? this.lineCount : [...this.files()].length;
  }

  add(listedPath: string, digest: Expected & { sampled?: boolean }, line = 0, position = 0): void {
    const { settings, guesses, labelled } = digest;
    const path = pathKey(listedPath);
    this.#isInOrder &&= byCodePoint(this.#lastPath, path) < 0;
    this.#lastPath = path;
    const key = guesses ?? (labelled ? settings.recipe : settings);
    let kindNumber = this.#kindNumberOf.get(key);
    if (kindNumber === undefined) {
      kindNumber = this.#kinds.length;
      this.#kinds.push({ settings, guesses, labelled, firstRow: this.lineCount, rows: 0 });
      this.#kindNumberOf.set(key, kindNumber);
    }
    this.#kinds[kindNumber].rows++;
    this.#paths.push(path);
    this.#hexes.push(digest.hex);
    this.#sizes.push(digest.size ?? -1);
    this.#lines.push(line);
    this.#positions.push(position);
    this.#sampled.push(digest.sampled ? 1 : 0);
    this.#kindNumbers.push(kindNumber);
  }

  find(name: string): FileId | undefined {
    const path = this.start + name;
    // A walk mostly asks for the line after the last one, and then no hash table is ever built.
    const isNext = this.#isInOrder && this.#nextRow < this.lineCount &&
      this.#paths.at(this.#nextRow) === path;
    const row = isNext ? this.#nextRow : this.#paths.find(path);
    if (row !== undefined) this.#nextRow = row + 1;
    return row;
  }

  /** The files that have this digest, in the order of their lines. */
  findDigest(hex: string): FileId[] {
    const first = this.#hexes.find(hex);
    return first === undefined ? [] : this.#hexes.rowsFrom(first).map((row) => this.#fileAt(row));
  }

  hasDigest(hex: string): boolean {
    return this.#hexes.find(hex) !== undefined;
  }

  nameOf(file: FileId): string {
    return this.#paths.at(file).slice(this.start.length);
  }

  digestsOf(file: FileId): ListedDigest[] {
    if (this.#isInOrder) return [this.#digestAt(file)];
    return this.#paths.rowsFrom(file).map((row) => this.#digestAt(row));
  }

  /** Every line's path, with its start. */
  paths(): Iterable<string> {
    return this.#paths;
  }

  /** In the order of their first lines. */
  *files(): Generator<FileId> {
    for (let row = 0; row < this.lineCount; row++) {
      if (this.#isInOrder || this.#paths.isFirst(row)) yield row;
    }
  }

  filesByName(): Iterable<FileId> {
    if (this.#isInOrder) return this.files();
    return [...this.files()].map((file) => ({ file, path: this.#paths.at(file) }))
      .sort((a, b) => byCodePoint(a.path, b.path)).map(({ file }) => file);
  }

  /** The digests of a file whose settings suit a new one, with the most usual kind first. */
  usualDigests(): Expected[] {
    const kinds = this.#kinds.toSorted((a, b) => b.rows - a.rows);
    // Small files say nothing of large ones: their digests are shorter under `striped`, and the PHP
    // library's JSON calls them `full`.
    const bare = kinds.filter(({ guesses }) => guesses);
    const usual = bare.find(({ settings }) => settings.scheme === "striped") ?? bare[0] ?? kinds[0];
    if (!usual) return [];
    const first = this.#digestAt(usual.firstRow);
    const others = this.digestsOf(this.#fileAt(usual.firstRow));
    return [first, ...others.filter(({ settings }) => settings.recipe !== first.settings.recipe)];
  }

  #fileAt(row: number): FileId {
    if (this.#isInOrder || this.#paths.isFirst(row)) return row;
    return this.#paths.find(this.#paths.at(row))!;
  }

  #digestAt(row: number): ListedDigest {
    const { settings, guesses, labelled } = this.#kinds[this.#kindNumbers.at(row)];
    const size = this.#sizes.at(row);
    return {
      settings: guesses?.all[0] ?? settings,
      guesses,
      labelled,
      size: size < 0 ? undefined : size,
      hex: this.#hexes.at(row),
      line: this.#lines.at(row),
      position: this.#positions.at(row),
      sampled: this.#sampled.at(row) === 1,
    };
  }
}
