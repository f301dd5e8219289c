import { type Expected, isPlain, mayBeSampled } from "../digest/guesses.ts";
import { sizesDiffer } from "../digest/label.ts";
import { foldersOf, looseName } from "../support/paths.ts";
import { Catalog } from "./catalog.ts";
import { byCodePoint } from "./order.ts";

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

/** What is known of a path in the catalog. A later state overrides an earlier one. */
const STATES = [
  "unseen",
  "claimed",
  "incomparable",
  "sampled",
  "same",
  "content",
  "size",
  "ignored",
] as const;
export type State = typeof STATES[number];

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
    return this.catalog.paths[row].slice(this.start.length);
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

  /** The changes from the catalog to the other tree, or the other way, in the order of their paths. */
  changes(reversed = false): Change[] {
    const changes: Change[] = [];
    for (const row of this.catalog.firstRows()) {
      const reason = this.stateAt(row);
      if ((reason !== "size" && reason !== "content") || this.isUnknown(this.nameAt(row))) continue;
      changes.push({
        kind: "changed",
        path: (!reversed && this.spellings.get(row)) || this.nameAt(row),
        reason,
      });
    }

    const gone = new Set(this.goneRows());
    const takeTwin = this.#twinsAmong(gone);
    for (const row of this.newcomers.firstRows()) {
      const path = this.newcomers.paths[row];
      if (this.isUnknown(path)) continue;
      const twin = gone.size > 0 ? takeTwin(this.newcomers.rowsFrom(row)) : undefined;
      const from = twin === undefined ? undefined : this.nameAt(twin);
      if (from === undefined) changes.push({ kind: reversed ? "removed" : "added", path });
      else {changes.push(
          reversed ? { kind: "moved", path: from, from: path } : { kind: "moved", path, from },
        );}
    }
    for (const row of gone) {
      changes.push({ kind: reversed ? "added" : "removed", path: this.nameAt(row) });
    }
    return changes.sort((a, b) => byCodePoint(a.path, b.path));
  }

  /** Gives a function that takes out of `gone` the first file with a newcomer's digest. */
  #twinsAmong(gone: Set<number>): (rows: number[]) => number | undefined {
    const byHex = new Map<string, number[]>();
    for (const first of [...gone].reverse()) {
      for (const row of this.catalog.rowsFrom(first)) {
        const { hex } = this.catalog.at(row);
        if (!byHex.has(hex)) byHex.set(hex, []);
        byHex.get(hex)!.push(first);
      }
    }
    return (rows) => {
      for (const { hex, size } of rows.map((row) => this.newcomers.at(row))) {
        const waiting = byHex.get(hex) ?? [];
        const at = waiting.findLastIndex((row) =>
          gone.has(row) && !sizesDiffer(this.catalog.at(row).size, size)
        );
        if (at < 0) continue;
        gone.delete(waiting[at]);
        return waiting.splice(at, 1)[0];
      }
    };
  }
}
