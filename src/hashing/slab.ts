import { kernelWindow } from "../algorithms/kernel.ts";
import type { Plan } from "../schemes/scheme.ts";
import { readFullySync, type Seekable } from "../sources/input.ts";

/** The most that is read before it is hashed: the kernel's window, which fits a core's cache. */
export const BATCH_SIZE = 131_072;

/** Memory that a batch of samples is read into. It keeps its views, so a read allocates nothing. */
export class Slab {
  readonly bytes: Uint8Array;
  readonly #views: Uint8Array[] = [];
  readonly #starts: number[] = [];

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  /** Reads `length` bytes of the message, which is the plan's ranges end to end, from `from` on. */
  fill(input: Seekable, plan: Plan, from: number, length: number): Uint8Array {
    const first = Math.floor(from / plan.length);
    let skipped = from - first * plan.length;
    for (let i = 0, at = 0; at < length; i++, skipped = 0) {
      const count = Math.min(plan.length - skipped, length - at);
      if (this.#starts[i] !== at || this.#views[i].length !== count) {
        this.#starts[i] = at;
        this.#views[i] = this.bytes.subarray(at, at + count);
      }
      readFullySync(input, this.#views[i], plan.offset(first + i) + skipped);
      at += count;
    }
    return length === this.bytes.length ? this.bytes : this.bytes.subarray(0, length);
  }
}

let inKernel: Slab | undefined;

/** The slab whose bytes the kernel hashes where they lie. */
export function windowSlab(): Slab {
  return inKernel ??= new Slab(kernelWindow());
}

/** At most `size` bytes, and whole samples if they fit, so that no sample costs two reads. */
export function batchLength(plan: Plan, size: number): number {
  return plan.length < size ? size - size % plan.length : size;
}
