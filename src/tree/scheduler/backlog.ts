import type { Outcome, Task } from "./task.ts";

/** Outcomes wait for those before them. This many may, which keeps memory flat. */
const MOST_WAITING = 4096;

/** How many tasks a supplier should give at a time. */
export const GROUP_SIZE = 256;

/** A task, and its outcome once there is one. */
export interface Slot<Kind extends Task = Task> {
  readonly task: Kind;
  outcome?: Outcome;
}

export type Supply<Kind extends Task> = Iterable<Slot<Kind>[]> | AsyncIterable<Slot<Kind>[]>;

/** The tasks of one run, from when they are supplied until their outcomes leave in that order. */
export class Backlog<Kind extends Task> {
  readonly unclaimed: Slot<Kind>[] = [];
  /** Set while tasks are being asked for, which may take as long as someone takes to type. */
  refilling: Promise<void> | undefined;
  /** Set along with `refilling`, and settled by its next group. */
  arrival: Promise<void> | undefined;
  readonly #inOrder: Slot<Kind>[] = [];
  readonly #supply: AsyncGenerator<Slot<Kind>[], void>;
  #exhausted = false;
  #failure: { error: unknown } | undefined;

  constructor(supply: Supply<Kind>) {
    this.#supply = (async function* (): AsyncGenerator<Slot<Kind>[], void> {
      yield* supply;
    })();
  }

  /** False once all is out. If the supply failed, that is thrown then, so nothing before it is lost. */
  hasMore(): boolean {
    if (!this.#exhausted || this.#inOrder.length > 0) return true;
    if (this.#failure) throw this.#failure.error;
    return false;
  }

  /** Whether this thread has nothing to hash and nothing to hand out. */
  get idle(): boolean {
    return this.unclaimed.length === 0 && this.#inOrder[0]?.outcome === undefined;
  }

  refill(appetite: number): void {
    const wantsMore = (): boolean =>
      !this.#exhausted && this.unclaimed.length < appetite && this.#inOrder.length < MOST_WAITING;
    if (this.refilling || !wantsMore()) return;
    this.refilling = (async (): Promise<void> => {
      do await (this.arrival = this.#takeGroup()); while (this.unclaimed.length > 0 && wantsMore());
      this.refilling = this.arrival = undefined;
    })();
  }

  takeSettled(): Required<Slot<Kind>>[] {
    const firstOpen = this.#inOrder.findIndex(({ outcome }) => outcome === undefined);
    return this.#inOrder.splice(0, firstOpen < 0 ? Infinity : firstOpen) as Required<Slot<Kind>>[];
  }

  close(): void {
    this.#exhausted = true;
    // Not awaited: after an abort, it may be waiting for input that never comes.
    this.#supply.return().catch(() => {});
  }

  async #takeGroup(): Promise<void> {
    try {
      const { done, value } = await this.#supply.next();
      if (done) this.#exhausted = true;
      for (const slot of value || []) {
        this.#inOrder.push(slot);
        if (slot.outcome === undefined) this.unclaimed.push(slot);
      }
    } catch (error) {
      this.#exhausted = true;
      this.#failure = { error };
    }
  }
}
