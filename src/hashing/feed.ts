import { CONDENSATION, KernelHasher } from "../algorithms/kernel.ts";
import type { Seekable } from "../sources/input.ts";
import type { Plan } from "../schemes/scheme.ts";
import { BATCH_SIZE, Slab, windowSlab } from "./slab.ts";

/** Where the bytes of a message go. */
export interface Sink {
  update(bytes: Uint8Array): unknown;
  /** Whether `update` runs the caller's code. */
  readonly foreign?: boolean;
}

/**
 * Moves a feed forward, and yields after each batch. It does at least one, and starts no more
 * after `deadline`. All strategies give the sink the same bytes in the same order.
 */
export type Strategy<Steps> = (feed: Feed, deadline: number) => Steps;

let plainSlab: Slab | undefined;

/** One message on its way from a source to a sink. */
export class Feed {
  readonly input: Seekable;
  readonly plan: Plan;
  readonly signal: AbortSignal | undefined;
  readonly total: number;
  done = 0;
  /** The time spent on reads, without that spent on hashing. */
  waitedMs = 0;
  /** Follows the speed of the reads and the hash, so that a batch never blocks for long. */
  batchSize: number;
  readonly #sink: Sink;
  #ownSlab: Slab | undefined;

  constructor(input: Seekable, plan: Plan, sink: Sink, signal?: AbortSignal) {
    this.input = input;
    this.plan = plan;
    this.signal = signal;
    this.total = plan.count * plan.length;
    this.batchSize = plan.sampled ? Math.min(4 * plan.length, BATCH_SIZE) : BATCH_SIZE / 2;
    this.#sink = sink;
  }

  /**
   * Memory to fill and hand to `take` in one go. All feeds share it, unless the caller's code runs
   * in between and could start another hash.
   */
  get slab(): Slab {
    if (this.#sink.foreign || this.input.foreign) {
      return this.#ownSlab ??= new Slab(new Uint8Array(Math.min(BATCH_SIZE, this.total)));
    }
    if (this.#sink instanceof KernelHasher) return windowSlab();
    return plainSlab ??= new Slab(new Uint8Array(BATCH_SIZE));
  }

  get takesBlockSums(): boolean {
    return this.#sink instanceof KernelHasher && this.#sink.takesBlockSums;
  }

  get finished(): boolean {
    return this.done === this.total;
  }

  take(bytes: Uint8Array): void {
    this.done += bytes.length;
    this.#sink.update(bytes);
  }

  absorb(blockSums: Uint8Array): void {
    this.done += blockSums.length * CONDENSATION;
    (this.#sink as KernelHasher).absorb(blockSums);
  }
}
