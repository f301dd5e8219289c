import type { Expected } from "../../digest/guesses.ts";
import { NumberColumn } from "../../support/number_column.ts";
import { looseName, withoutLeadingDots } from "../../support/paths.ts";
import { TextColumn } from "../../support/text_column.ts";
import { byCodePoint } from "../../support/order.ts";

/** What many rows have in common. */
interface Kind extends Pick<Expected, "settings" | "guesses" | "labelled"> {
  readonly firstRow: number;
  rows: number;
}

/** All the digests of a tree, in memory, as numbered rows. */
export class Catalog {
  /** Without any leading `./`. A path that is listed with several digests has several rows. */
  readonly paths: TextColumn = new TextColumn();
  readonly hexes: TextColumn = new TextColumn();
  readonly #sizes = new NumberColumn(Float64Array);
  /** The place of each row's kind among `#kinds`. */
  readonly #kindNumbers = new NumberColumn(Uint32Array);
  readonly #kinds: Kind[] = [];
  /** By the guesses or the recipe. */
  readonly #kindNumberOf = new Map<unknown, number>();
  /** The paths that Windows or macOS may have spelled in their own way, and their rows. */
  readonly #looseNames = new TextColumn();
  readonly #looseRows: number[] = [];
  /** Whether each path came after the last, as in a walk. They then need no index and no sort. */
  #isInOrder = true;
  #lastPath = "";

  get size(): number {
    return this.paths.length;
  }

  add(written: string, { settings, guesses, labelled, size, hex }: Expected): void {
    const path = withoutLeadingDots(written);
    this.#isInOrder &&= byCodePoint(this.#lastPath, path) < 0;
    this.#lastPath = path;
    const loose = looseName(path);
    if (loose !== path) {
      this.#looseNames.push(loose);
      this.#looseRows.push(this.size);
    }
    const key = guesses ?? (labelled ? settings.recipe : settings);
    const kindNumber = this.#kindNumberOf.get(key) ?? this.#kinds.length;
    if (kindNumber === this.#kinds.length) {
      this.#kinds.push({ settings, guesses, labelled, firstRow: this.size, rows: 0 });
      this.#kindNumberOf.set(key, kindNumber);
    }
    this.#kinds[kindNumber].rows++;
    this.paths.push(path);
    this.hexes.push(hex);
    this.#sizes.push(size ?? -1);
    this.#kindNumbers.push(kindNumber);
  }

  at(row: number): Expected {
    const { settings, guesses, labelled } = this.#kinds[this.#kindNumbers.at(row)];
    const size = this.#sizes.at(row);
    return {
      settings: guesses?.all[0] ?? settings,
      guesses,
      labelled,
      size: size < 0 ? undefined : size,
      hex: this.hexes.at(row),
    };
  }

  /** The first row of another spelling of a path. */
  findLoosely(path: string): number | undefined {
    const loose = looseName(path);
    return this.paths.find(loose) ?? this.#looseRows[this.#looseNames.find(loose) ?? -1];
  }

  /** The first row of each path, in order. */
  *firstRows(): Generator<number> {
    for (let row = 0; row < this.size; row++) {
      if (this.#isInOrder || this.paths.isFirst(row)) yield row;
    }
  }

  firstRowsByPath(): Iterable<number> {
    if (this.#isInOrder) return this.firstRows();
    return [...this.firstRows()].sort((a, b) => byCodePoint(this.paths.at(a), this.paths.at(b)));
  }

  /** A row whose settings suit a new file. */
  usualRow(): number | undefined {
    const kinds = this.#kinds.toSorted((a, b) => b.rows - a.rows);
    // Small files say nothing of large ones: their digests are shorter under `striped`, and the PHP
    // library's JSON calls them `full`.
    const bare = kinds.filter(({ guesses }) => guesses);
    return (bare.find(({ settings }) => settings.scheme === "striped") ?? bare[0] ?? kinds[0])
      ?.firstRow;
  }
}
