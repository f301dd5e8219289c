import { fnv1a } from "./fnv1a.ts";
import { NumberColumn } from "./number_column.ts";

const ROWS_IN_PAGE = 64;
const NONE = -1;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function grown(numbers: Int32Array, length: number): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(length).fill(NONE);
  larger.set(numbers);
  return larger;
}

/**
 * A list of strings that can be searched. They are kept as pages of bytes, because a million
 * strings in a Map take four times the room, and the collector then lets the heap grow to several
 * times that.
 */
export class TextColumn {
  length = 0;
  readonly #pages: Uint8Array[] = [];
  #open = { page: NONE, text: "" };
  #unjoined: string[] = [];
  /** Where each row ends in its page. */
  readonly #ends = new NumberColumn(Uint32Array);
  /** A hash table of the first row of each text, with open addressing. It is filled on demand. */
  #table = new Int32Array(0);
  #hashes = new Int32Array(0);
  /**
   * Rows with equal texts form a ring: each leads to the one before it, and the first to the last.
   */
  #previous = new Int32Array(0);
  #indexed = 0;

  push(text: string): void {
    this.#ends.push(this.#startOf(this.length) + text.length);
    this.length++;
    if (this.#unjoined.push(text) < ROWS_IN_PAGE) return;
    this.#pages.push(encoder.encode(this.#unjoined.join("")));
    this.#unjoined = [];
  }

  at(row: number): string {
    const page = Math.floor(row / ROWS_IN_PAGE);
    if (page === this.#pages.length) return this.#unjoined[row % ROWS_IN_PAGE];
    if (page !== this.#open.page) this.#open = { page, text: decoder.decode(this.#pages[page]) };
    return this.#open.text.slice(this.#startOf(row), this.#ends.at(row));
  }

  *[Symbol.iterator](): Generator<string> {
    for (let row = 0; row < this.length; row++) yield this.at(row);
  }

  /** The first row that has this text. */
  find(text: string): number | undefined {
    this.#index();
    const row = this.length > 0 ? this.#table[this.#slotOf(fnv1a(text), text)] : NONE;
    return row === NONE ? undefined : row;
  }

  isFirst(row: number): boolean {
    this.#index();
    return this.#previous[row] >= row;
  }

  /** All the rows with the text of this first one, in order. */
  rowsFrom(first: number): number[] {
    this.#index();
    const rows = [];
    for (let row = this.#previous[first]; row !== first; row = this.#previous[row]) rows.push(row);
    rows.push(first);
    return rows.reverse();
  }

  #startOf(row: number): number {
    return row % ROWS_IN_PAGE === 0 ? 0 : this.#ends.at(row - 1);
  }

  /** Without a `text`, the first free slot. */
  #slotOf(hash: number, text?: string): number {
    const mask = this.#table.length - 1;
    for (let slot = (hash ^ hash >>> 15) & mask;; slot = (slot + 1) & mask) {
      const row = this.#table[slot];
      if (row === NONE || (this.#hashes[row] === hash && this.at(row) === text)) return slot;
    }
  }

  #index(): void {
    if (this.#indexed === this.length) return;
    if (this.length > this.#hashes.length) this.#grow();
    for (; this.#indexed < this.length; this.#indexed++) {
      const row = this.#indexed;
      const text = this.at(row);
      const slot = this.#slotOf(this.#hashes[row] = fnv1a(text), text);
      if (this.#table[slot] === NONE) this.#table[slot] = this.#previous[row] = row;
      else {
        this.#previous[row] = this.#previous[this.#table[slot]];
        this.#previous[this.#table[slot]] = row;
      }
    }
  }

  #grow(): void {
    const capacity = 2 ** Math.ceil(Math.log2(this.length));
    const firsts = this.#table.filter((row) => row !== NONE);
    this.#hashes = grown(this.#hashes, capacity);
    this.#previous = grown(this.#previous, capacity);
    this.#table = new Int32Array(2 * capacity).fill(NONE);
    for (const row of firsts) this.#table[this.#slotOf(this.#hashes[row])] = row;
  }
}
