import { CONDENSATION, condenseWindow } from "../../algorithms/kernel.ts";
import type { Seekable } from "../../sources/input.ts";
import { BATCH_SIZE, windowSlab } from "../slab.ts";
import type { Plan } from "../../schemes/scheme.ts";

const SLOTS = 64;
const SLOT_SIZE = BATCH_SIZE / CONDENSATION;
export const RING_SIZE = SLOTS * SLOT_SIZE;

// Places in the control array. The busy ones are a cache line apart.
const CLAIMED = 0;
const TAKEN = 16;
const JOINED = 17;
const FIRST_SLOT_STATE = 32;

/** A ring as it is sent to a worker. It carries `count` batches of the message, from byte `from`. */
export interface RingLayout {
  readonly from: number;
  readonly count: number;
  readonly control: Int32Array;
  readonly memory: SharedArrayBuffer;
}

export function layOutRing(from: number, count: number, memory: SharedArrayBuffer): RingLayout {
  const control = new Int32Array(new SharedArrayBuffer(4 * (FIRST_SLOT_STATE + SLOTS)));
  return { from, count, control, memory };
}

/** Notes that a worker has seen the ring, and tells whether it has work left. */
export function join({ control, count }: RingLayout): boolean {
  Atomics.store(control, JOINED, 1);
  return Atomics.load(control, CLAIMED) < count;
}

export function wasJoined({ control }: RingLayout): boolean {
  return Atomics.load(control, JOINED) === 1;
}

/**
 * Shared memory through which batches reach the hashing thread in order. Any thread claims the
 * next batch, reads it into its own kernel, and puts the XXH3 block sums in that batch's slot.
 * Passing the bytes themselves between cores would cost as much as reading them does.
 */
export class Ring {
  readonly #layout: RingLayout;
  readonly #control: Int32Array;
  readonly #input: Seekable;
  readonly #plan: Plan;
  readonly #memory: Uint8Array;

  constructor(layout: RingLayout, input: Seekable, plan: Plan) {
    this.#layout = layout;
    this.#control = layout.control;
    this.#input = input;
    this.#plan = plan;
    this.#memory = new Uint8Array(layout.memory);
  }

  /** The next batch to read, if there is one and its slot is free. */
  claim(): number | undefined {
    for (;;) {
      const next = Atomics.load(this.#control, CLAIMED);
      if (next >= Math.min(this.#layout.count, Atomics.load(this.#control, TAKEN) + SLOTS)) {
        return undefined;
      }
      if (Atomics.compareExchange(this.#control, CLAIMED, next, next + 1) === next) return next;
    }
  }

  /** Lets no more batches be claimed, and tells how many were. */
  close(): number {
    const claimed = Atomics.exchange(this.#control, CLAIMED, this.#layout.count);
    Atomics.notify(this.#control, TAKEN);
    return claimed;
  }

  /** Sleeps until a claim may succeed. False if none will, or none has for `ms`. */
  waitForRoom(ms: number): boolean {
    const taken = Atomics.load(this.#control, TAKEN);
    const next = Atomics.load(this.#control, CLAIMED);
    if (next >= this.#layout.count) return false;
    return next < taken + SLOTS || Atomics.wait(this.#control, TAKEN, taken, ms) !== "timed-out";
  }

  /** Fills a batch's slot. A failure is left for the hashing thread to meet again, on its own. */
  deliver(batch: number): void {
    let state = batch + 1;
    try {
      windowSlab().fill(
        this.#input,
        this.#plan,
        this.#layout.from + batch * BATCH_SIZE,
        BATCH_SIZE,
      );
      this.#memory.set(condenseWindow(), batch % SLOTS * SLOT_SIZE);
    } catch {
      state = -state;
    }
    Atomics.store(this.#control, FIRST_SLOT_STATE + batch % SLOTS, state);
    Atomics.notify(this.#control, FIRST_SLOT_STATE + batch % SLOTS);
  }

  /** A batch's block sums, which are good until `release`. */
  collect(batch: number): Uint8Array | "failed" | "pending" {
    const state = Atomics.load(this.#control, FIRST_SLOT_STATE + batch % SLOTS);
    if (Math.abs(state) !== batch + 1) return "pending";
    const start = batch % SLOTS * SLOT_SIZE;
    return state < 0 ? "failed" : this.#memory.subarray(start, start + SLOT_SIZE);
  }

  waitFor(batch: number, ms: number): void {
    const before = Math.max(batch + 1 - SLOTS, 0);
    Atomics.wait(this.#control, FIRST_SLOT_STATE + batch % SLOTS, before, ms);
  }

  /** Frees the slots of all batches before `batch`. */
  release(batch: number): void {
    Atomics.store(this.#control, TAKEN, batch);
    Atomics.notify(this.#control, TAKEN);
  }
}
