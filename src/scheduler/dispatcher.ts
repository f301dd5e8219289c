import type { Progress } from "../digest/options.ts";
import { defaultJobs, type PoolWorker, poolWorkers } from "../pool/pool.ts";
import { MS, wereWaitedFor } from "../support/timing.ts";
import { canTravel, type PackedOutcomes, packTasks, unpackOutcomes } from "./read_bundle.ts";
import type { Entry, Outcome, TaskContext } from "./read.ts";

const LARGEST_BUNDLE = 512;
/** For small files on a slow disk or a share, where threads mostly wait. */
const MOST_WAITING_THREADS = 16;
/** After this many bundles in a row that were waited for, each further one starts a thread. */
const SLOW_BUNDLES = 4;

/** What the crew needs of the scheduler. */
export interface Queues<Kind extends Entry> {
  /** Any thread may take these. */
  readonly unclaimed: Kind[];
  /** These are for the scheduler's own thread. */
  readonly refused: Kind[];
  advance(lane: unknown, progress: Progress): void;
  settle(lane: unknown, entry: Kind, outcome: Outcome): void;
  wake(): void;
}

/** Keeps the pool's workers supplied with the tasks of one run. */
export class Crew<Kind extends Entry> {
  /** Small files travel in hundreds, and large ones alone. */
  #bundleSize = 1;
  #threads: number;
  #slowBundles = 0;
  #onReply: (() => void) | undefined;
  /** For each worker, how to cancel the bundles that it has. */
  readonly #sent = new Map<PoolWorker, Set<() => void>>();
  readonly #queues: Queues<Kind>;
  readonly #context: TaskContext;

  constructor(queues: Queues<Kind>, context: TaskContext) {
    this.#queues = queues;
    this.#context = context;
    this.#threads = context.jobs ?? defaultJobs();
  }

  /** How many tasks should wait unclaimed, for no thread to run dry. */
  get appetite(): number {
    return 2 * this.#threads * this.#bundleSize + 8;
  }

  /**
   * Waits for a reply that a worker has sent. Deno may hold one back while there are other tasks.
   */
  overdueReply(): Promise<void> | undefined {
    const isOverdue = [...this.#sent].some(([worker, cancels]) => cancels.size > worker.load);
    return isOverdue ? new Promise((resolve) => this.#onReply = resolve) : undefined;
  }

  dispatch(): void {
    const { unclaimed } = this.#queues;
    if (unclaimed.length < 2) return;
    for (const worker of poolWorkers(this.#threads).filter(({ ready }) => ready)) {
      const cancels = this.#sent.get(worker) ?? new Set();
      this.#sent.set(worker, cancels);
      // A second bundle in line hides the round trip, but would strand a large file behind another.
      while (cancels.size < (this.#bundleSize > 1 ? 2 : 1)) {
        // The last task stays: this thread can share a large file's reads, and a worker cannot.
        const most = Math.min(this.#bundleSize, unclaimed.length - 1);
        let count = 0;
        while (count < most && canTravel(unclaimed[count].task)) count++;
        if (count === 0) return;
        this.#send(worker, unclaimed.splice(0, count), cancels);
      }
    }
  }

  dismiss(): void {
    for (const cancels of this.#sent.values()) for (const cancel of cancels) cancel();
  }

  #send(worker: PoolWorker, entries: Kind[], cancels: Set<() => void>): void {
    const { disk: { base }, versions } = this.#context;
    for (const entry of entries) entry.prepare?.();
    const bundle = packTasks(entries.map(({ task }) => task), { base, versions });
    const cancel = worker.run<Progress, PackedOutcomes & { ms: number }>("tasks", bundle, {
      news: (progress) => this.#queues.advance(worker, progress),
      end: (packed) => {
        cancels.delete(cancel);
        this.#receive(worker, entries, packed ? unpackOutcomes(packed) : [], packed?.ms ?? 0);
        this.#onReply?.();
        this.#queues.wake();
      },
    });
    cancels.add(cancel);
  }

  #receive(
    worker: PoolWorker,
    entries: Kind[],
    outcomes: (Outcome | "refused")[],
    ms: number,
  ): void {
    let bytes = 0;
    outcomes.forEach((outcome, i) => {
      if (outcome === "refused") this.#queues.refused.push(entries[i]);
      else this.#queues.settle(worker, entries[i], outcome);
      if (outcome !== "refused" && outcome.kind === "hashed") bytes += outcome.bytesRead;
    });
    this.#queues.unclaimed.unshift(...entries.slice(outcomes.length));
    if (outcomes.length === 0) return;

    if (outcomes.length < entries.length) this.#bundleSize = outcomes.length;
    else if (ms < MS.bundle) this.#bundleSize = Math.min(4 * this.#bundleSize, LARGEST_BUNDLE);
    this.#slowBundles = wereWaitedFor(outcomes.length, bytes, ms) ? this.#slowBundles + 1 : 0;
    if (this.#slowBundles >= SLOW_BUNDLES && this.#context.jobs === undefined) {
      this.#threads = Math.min(this.#threads + 1, MOST_WAITING_THREADS);
    }
    this.dispatch();
  }
}
