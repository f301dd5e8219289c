import type { Expected } from "../digest/guesses.ts";
import { looseName, withoutLeadingDots } from "../support/paths.ts";

type Kind = Pick<Expected, "settings" | "guesses" | "labelled">;

/**
 * All the digests of a tree, in memory, as numbered rows. They are kept in columns, because an
 * object for each of a million files would take twice the room.
 */
export class Catalog {
  /** Without any leading `./`. A path that is listed with several digests has several rows. */
  readonly paths: string[] = [];
  readonly #hexes: string[] = [];
  readonly #sizes: number[] = [];
  readonly #kinds: Kind[] = [];
  readonly #firstRows = new Map<string, number>();
  readonly #laterRows = new Map<number, number[]>();
  /** The rows whose paths Windows or macOS may have spelled in their own way. */
  readonly #byLooseName = new Map<string, number>();
  /** How many rows each kind has, by its guesses or its recipe. */
  readonly #census = new Map<unknown, { kind: Kind; rows: number }>();

  get size(): number {
    return this.paths.length;
  }

  add(written: string, { settings, guesses, labelled, size, hex }: Expected): number {
    const row = this.size;
    const path = detached(withoutLeadingDots(written));
    const first = this.#firstRows.get(path);
    if (first === undefined) this.#firstRows.set(path, row);
    else this.#laterRows.set(first, [...this.#laterRows.get(first) ?? [], row]);
    if (looseName(path) !== path) this.#byLooseName.set(looseName(path), first ?? row);

    const key = guesses ?? settings.recipe;
    if (!this.#census.has(key)) {
      this.#census.set(key, { kind: { settings, guesses, labelled }, rows: 0 });
    }
    const counted = this.#census.get(key)!;
    counted.rows++;
    this.paths.push(path);
    this.#hexes.push(detached(hex));
    this.#sizes.push(size ?? -1);
    this.#kinds.push(counted.kind);
    return row;
  }

  at(row: number): Expected {
    const { settings, guesses, labelled } = this.#kinds[row];
    const size = this.#sizes[row] < 0 ? undefined : this.#sizes[row];
    return {
      settings: guesses?.all[0] ?? settings,
      guesses,
      labelled,
      size,
      hex: this.#hexes[row],
    };
  }

  /** The first row of a path. */
  find(path: string): number | undefined {
    return this.#firstRows.get(path);
  }

  /** The first row of another spelling of a path. */
  findLoosely(path: string): number | undefined {
    return this.#firstRows.get(looseName(path)) ?? this.#byLooseName.get(looseName(path));
  }

  /** All the rows of the path whose first row this is. */
  rowsFrom(first: number): number[] {
    return [first, ...this.#laterRows.get(first) ?? []];
  }

  /** The first row of each path, in order. */
  firstRows(): Iterable<number> {
    return this.#firstRows.values();
  }

  /** A row whose settings suit a new file. */
  usualRow(): number | undefined {
    // The PHP library's JSON calls its small files `full`, which says nothing of large ones.
    const isPhp = [...this.#census.values()].some(({ kind }) => kind.guesses);
    const weight = ({ kind, rows }: { kind: Kind; rows: number }): number =>
      isPhp && !kind.guesses ? 0 : rows;
    // Small files have shorter digests under `striped`, and say nothing of large ones either.
    const kinds = [...this.#census.values()].sort((a, b) => weight(b) - weight(a)).map(({ kind }) =>
      kind
    );
    const usual = kinds.find(({ guesses, settings }) => guesses && settings.scheme === "striped") ??
      kinds[0];
    return usual && this.#kinds.indexOf(usual);
  }
}

/** A copy of a piece of a string, so that the whole, which is many times longer, can be freed. */
function detached(text: string): string {
  return [text.slice(0, 1), text.slice(1)].join("");
}
