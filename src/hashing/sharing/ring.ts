export const SLOTS = 64;

// Places in the control array. The busy ones are a cache line apart.
const CLAIMED = 0;
const RELEASED = 16;
const CLOSED = 17;
const HEARTBEATS = 18;
const FIRST_SLOT_STATE = 32;

/** A ring as it is sent to a worker. It carries `count` results of `slotSize` bytes each. */
export interface RingLayout {
  readonly count: number;
  readonly slotSize: number;
  readonly control: Int32Array;
  readonly memory: SharedArrayBuffer;
}

export function createRingLayout(
  count: number,
  slotSize: number,
  spare?: SharedArrayBuffer,
): RingLayout {
  const control = new Int32Array(new SharedArrayBuffer(4 * (FIRST_SLOT_STATE + SLOTS)));
  return { count, slotSize, control, memory: spare ?? new SharedArrayBuffer(SLOTS * slotSize) };
}

/**
 * Shared memory through which numbered results reach one thread in order. Any thread claims the
 * next number, does that work, and delivers the result to the number's slot.
 */
export class Ring {
  readonly layout: RingLayout;
  readonly #control: Int32Array;

  constructor(layout: RingLayout) {
    this.layout = layout;
    this.#control = layout.control;
  }

  /** The next number, if there is one and its slot is free. */
  claim(): number | undefined {
    for (;;) {
      const next = Atomics.load(this.#control, CLAIMED);
      const end = Math.min(this.layout.count, Atomics.load(this.#control, RELEASED) + SLOTS);
      if (next >= end) return undefined;
      if (Atomics.compareExchange(this.#control, CLAIMED, next, next + 1) === next) return next;
    }
  }

  /** Lets no more numbers be claimed, and tells how many were. */
  close(): number {
    Atomics.store(this.#control, CLOSED, 1);
    const claimed = Atomics.exchange(this.#control, CLAIMED, this.layout.count);
    Atomics.notify(this.#control, RELEASED);
    return claimed;
  }

  get closed(): boolean {
    return Atomics.load(this.#control, CLOSED) === 1;
  }

  /** Sleeps until a claim may succeed. False if none will, or none has for `ms`. */
  waitForRoom(ms: number): boolean {
    const released = Atomics.load(this.#control, RELEASED);
    const next = Atomics.load(this.#control, CLAIMED);
    if (next >= this.layout.count) return false;
    if (next < released + SLOTS) return true;
    return Atomics.wait(this.#control, RELEASED, released, ms) !== "timed-out";
  }

  /**
   * Does a number's work. If that fails, the collecting thread repeats it and reports the error.
   */
  deliver(number: number, work: () => Uint8Array): void {
    let state = number + 1;
    try {
      this.#slot(number).set(work());
    } catch {
      state = -state;
    }
    Atomics.store(this.#control, FIRST_SLOT_STATE + number % SLOTS, state);
    Atomics.notify(this.#control, FIRST_SLOT_STATE + number % SLOTS);
  }

  /** A result, which is good until `release`. */
  collect(number: number): Uint8Array | "failed" | "pending" {
    const state = Atomics.load(this.#control, FIRST_SLOT_STATE + number % SLOTS);
    if (Math.abs(state) !== number + 1) return "pending";
    return state < 0 ? "failed" : this.#slot(number);
  }

  waitFor(number: number, ms: number): void {
    const before = Math.max(number + 1 - SLOTS, 0);
    Atomics.wait(this.#control, FIRST_SLOT_STATE + number % SLOTS, before, ms);
  }

  /** Frees the slots of all numbers before this one. */
  release(number: number): void {
    Atomics.store(this.#control, RELEASED, number);
    Atomics.notify(this.#control, RELEASED);
  }

  /** Tells the waiting thread that a long piece of work is still going on. */
  heartbeat(): void {
    Atomics.add(this.#control, HEARTBEATS, 1);
  }

  get heartbeats(): number {
    return Atomics.load(this.#control, HEARTBEATS);
  }

  #slot(number: number): Uint8Array {
    const { memory, slotSize } = this.layout;
    return new Uint8Array(memory, number % SLOTS * slotSize, slotSize);
  }
}

const WAIT_MS = 2;

/** Waits for a result, and yields between short sleeps. A worker with no heartbeat has failed. */
export function* awaitResult(
  ring: Ring,
  number: number,
  timeoutMs: number,
): Generator<void, Uint8Array | "failed"> {
  let { heartbeats } = ring;
  for (let silentMs = 0; silentMs < timeoutMs; silentMs += WAIT_MS) {
    ring.waitFor(number, WAIT_MS);
    const result = ring.collect(number);
    if (result !== "pending") return result;
    yield;
    if (ring.heartbeats !== heartbeats) silentMs = 0;
    heartbeats = ring.heartbeats;
  }
  return "failed";
}
