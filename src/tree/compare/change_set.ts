import { type Expected, isPlain, mayBeSampled } from "../../digest/guesses.ts";
import { sizesDiffer } from "../../digest/label.ts";
import { foldersOf, looseName } from "../../support/paths.ts";
import { Catalog } from "./manifest_index.ts";
import { byCodePoint } from "../../support/order.ts";

/** One difference between two trees. */
export interface Change {
  /** `moved`: the same digest is gone from `from`, and new at `path`. */
  readonly kind: "added" | "removed" | "changed" | "moved";
  /** The file's path in the new tree, or in the old one if it was removed. */
  readonly path: string;
  /** The path of a moved file in the old tree. */
  readonly from?: string;
  /** What differs in a file that has `changed`. */
  readonly reason?: "size" | "content";
}

/** One difference between a manifest and its folder. */
export interface UpdateChange extends Omit<Change, "kind"> {
  /**
   * `damaged`: the content differs, though its size and mtime do not. Its old line stays.
   * `touched`: its mtime has moved and its samples have not, so it may have changed between them.
   */
  readonly kind: Change["kind"] | "damaged" | "touched";
}

/** What is known of a path in the catalog. A later state overrides an earlier one. */
const STATES = [
  "unseen",
  "filtered",
  "claimed",
  "incomparable",
  "sampled",
  "same",
  "touched",
  "content",
  "size",
  "damaged",
  "ignored",
] as const;
export type State = typeof STATES[number];
const DIFFERENCES: readonly State[] = ["touched", "content", "size", "damaged"];

/** Whether two digests of one content would be equal. Schemes agree where neither samples. */
export function areComparable(a: Expected, b: Expected): boolean {
  const size = a.size ?? b.size;
  return a.settings.recipe === b.settings.recipe ||
    (a.settings.algorithm === b.settings.algorithm && isPlain(a.settings, size) &&
      isPlain(b.settings, size));
}

export function compareStored(a: Expected, b: Expected): State {
  if (sizesDiffer(a.size, b.size)) return "size";
  if (a.hex === b.hex) return mayBeSampled(a) && mayBeSampled(b) ? "sampled" : "same";
  return areComparable(a, b) ? "content" : "incomparable";
}

/** How another tree compares with a catalog, as its files come in. */
export class Comparison {
  readonly catalog: Catalog;
  /** What stands before the name of a file in the catalog's paths. */
  readonly start: string;
  /** The other tree's files that the catalog lacks. */
  readonly newcomers: Catalog = new Catalog();
  /** The rows of the newcomers that the globs leave out. */
  readonly filteredNewcomers: Set<number> = new Set();
  /** The other tree's spelling, for the rows where it has its own. */
  readonly spellings: Map<number, string> = new Map();
  readonly #states: Uint8Array;
  /** Files and folders that could not be read, of which nothing can be said. */
  readonly #unknown = new Set<string>();

  constructor(catalog: Catalog, start = "") {
    this.catalog = catalog;
    this.start = start;
    this.#states = new Uint8Array(catalog.size);
  }

  nameAt(row: number): string {
    return this.catalog.paths.at(row).slice(this.start.length);
  }

  stateAt(first: number): State {
    return STATES[this.#states[first]];
  }

  mark(first: number, state: State): void {
    this.#states[first] = Math.max(this.#states[first], STATES.indexOf(state));
  }

  markUnknown(name: string): void {
    this.#unknown.add(looseName(name));
  }

  isUnknown(name: string): boolean {
    if (this.#unknown.size === 0) return false;
    const loose = looseName(name);
    return ["", ...foldersOf(loose), loose].some((path) => this.#unknown.has(path));
  }

  /** The first rows of the paths that the other tree lacks. */
  goneRows(): number[] {
    const gone = [];
    for (const row of this.catalog.firstRows()) {
      if (this.stateAt(row) === "unseen" && !this.isUnknown(this.nameAt(row))) gone.push(row);
    }
    return gone;
  }

  count(...states: State[]): number {
    const codes = states.map((state) => STATES.indexOf(state));
    return this.#states.reduce((count, code) => count + Number(codes.includes(code)), 0);
  }

  /**
   * The changes from the catalog to the other tree, or the other way, in the order of their paths.
   * Each is made when it is asked for: until then it is a row, or the complement of a newcomer's.
   */
  changes(reversed = false): Iterable<UpdateChange> {
    const isLeft = new Uint8Array(this.catalog.size);
    const gone = this.goneRows();
    for (const row of gone) isLeft[row] = 1;
    const takeTwin = this.#twinsAmong(isLeft);
    const twins = new Int32Array(this.newcomers.size).fill(-1);
    const rows: number[] = [];
    for (const row of gone.length > 0 ? this.newcomers.firstRows() : []) {
      if (this.#isLeftOut(row, this.newcomers.paths.at(row))) continue;
      twins[row] = takeTwin(row) ?? -1;
      if (twins[row] >= 0) rows.push(~row);
    }
    for (const row of this.catalog.firstRows()) {
      if (
        isLeft[row] ||
        (DIFFERENCES.includes(this.stateAt(row)) && !this.isUnknown(this.nameAt(row)))
      ) rows.push(row);
    }

    const changeAt = (row: number): UpdateChange => {
      if (row < 0) {
        const path = this.newcomers.paths.at(~row);
        if (twins[~row] < 0) return { kind: reversed ? "removed" : "added", path };
        const from = this.nameAt(twins[~row]);
        return reversed ? { kind: "moved", path: from, from: path } : { kind: "moved", path, from };
      }
      const path = (!reversed && this.spellings.get(row)) || this.nameAt(row);
      const state = this.stateAt(row);
      if (state === "size" || state === "content") return { kind: "changed", path, reason: state };
      if (state === "damaged" || state === "touched") return { kind: state, path };
      return { kind: reversed ? "added" : "removed", path };
    };
    rows.sort((a, b) => byCodePoint(changeAt(a).path, changeAt(b).path));
    return { [Symbol.iterator]: () => this.#amongNewcomers(rows, changeAt) };
  }

  #isLeftOut(newcomer: number, path: string): boolean {
    return this.filteredNewcomers.has(newcomer) || this.isUnknown(path);
  }

  /** The changes of sorted `rows`, merged with those of the newcomers that did not move. */
  *#amongNewcomers(
    rows: number[],
    changeAt: (row: number) => UpdateChange,
  ): Generator<UpdateChange> {
    let next = 0;
    for (const row of this.newcomers.firstRowsByPath()) {
      const change = changeAt(~row);
      if (change.kind === "moved" || this.#isLeftOut(row, change.path)) continue;
      while (next < rows.length && byCodePoint(changeAt(rows[next]).path, change.path) < 0) {
        yield changeAt(rows[next++]);
      }
      yield change;
    }
    while (next < rows.length) yield changeAt(rows[next++]);
  }

  /** Gives a function that takes the first file that is left with a newcomer's digest. */
  #twinsAmong(isLeft: Uint8Array): (newcomer: number) => number | undefined {
    const { paths, hexes } = this.catalog;
    const firstOf = (row: number): number => paths.isFirst(row) ? row : paths.find(paths.at(row))!;
    // Kept for a digest that many files have, so that each is looked at once.
    const queues = new Map<number, number[]>();
    return (newcomer) => {
      for (
        const { hex, size } of this.newcomers.paths.rowsFrom(newcomer).map((row) =>
          this.newcomers.at(row)
        )
      ) {
        const found = hexes.find(hex);
        if (found === undefined) continue;
        const queue = queues.get(found) ?? hexes.rowsFrom(found).reverse();
        if (queue.length > 1) queues.set(found, queue);
        for (let row; (row = queue.pop()) !== undefined;) {
          if (!isLeft[firstOf(row)] || sizesDiffer(this.catalog.at(row).size, size)) continue;
          isLeft[firstOf(row)] = 0;
          return firstOf(row);
        }
      }
    };
  }
}
