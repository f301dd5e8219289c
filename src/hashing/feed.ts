import { CONDENSATION, KernelHasher, kernelWindow } from "../algorithms/kernel.ts";
import type { Plan } from "../schemes/scheme.ts";
import type { Seekable } from "../sources/input.ts";
import type { Reading } from "./reading.ts";
import { BATCH_SIZE, readBatch } from "./batch.ts";

/** Where the bytes of a message go. */
export interface Sink {
  update(bytes: Uint8Array): unknown;
  /** Whether it hashes the kernel's window where it lies. */
  readonly inKernel?: boolean;
}

/** Work that yields after each batch. */
export type Turn = Iterable<void> | AsyncIterable<void>;

/**
 * Moves a feed forward. It does at least one batch, and starts no more after `deadline`. All
 * strategies give the sink the same bytes in the same order.
 */
export type Strategy = (feed: Feed, deadline: number) => Turn;

let sharedMemory: Uint8Array | undefined;

/** One message on its way from a source to a sink. */
export class Feed {
  readonly reading: Reading;
  readonly input: Seekable;
  readonly plan: Plan;
  done = 0;
  /** The time spent on reads, without that spent on hashing. */
  waitedMs = 0;
  /** Follows the speed of the reads and the hash, so that a batch never blocks for long. */
  batchSize: number;
  readonly #sink: Sink;
  #ownMemory: Uint8Array | undefined;

  constructor(reading: Reading, plan: Plan, sink: Sink) {
    this.reading = reading;
    this.input = reading.input;
    this.plan = plan;
    this.batchSize = plan.sampled ? Math.min(4 * plan.length, BATCH_SIZE) : BATCH_SIZE / 2;
    this.#sink = sink;
  }

  get takesBlockSums(): boolean {
    return this.#sink instanceof KernelHasher && this.#sink.takesBlockSums;
  }

  get left(): number {
    return this.plan.total - this.done;
  }

  /** Reads the next bytes, at most a batch. Give them to `take` at once. */
  read(length: number): Uint8Array {
    return readBatch(this.input, this.plan, this.done, this.#memory().subarray(0, length));
  }

  take(bytes: Uint8Array): void {
    this.#advance(bytes.length);
    this.#sink.update(bytes);
  }

  absorb(blockSums: Uint8Array): void {
    this.#advance(blockSums.length * CONDENSATION);
    (this.#sink as KernelHasher).absorb(blockSums);
  }

  #advance(length: number): void {
    this.done += length;
    this.reading.done += length;
  }

  /**
   * All feeds share their memory, unless the caller's code sees it and could start another hash.
   */
  #memory(): Uint8Array {
    if (this.reading.settings.custom || this.input.foreign) {
      return this.#ownMemory ??= new Uint8Array(Math.min(BATCH_SIZE, this.plan.total));
    }
    return this.#sink.inKernel ? kernelWindow() : sharedMemory ??= new Uint8Array(BATCH_SIZE);
  }
}
