import { createDigest } from "../../digest/digest.ts";
import { SparseDigestError } from "../../support/errors.ts";
import { type PoolWorker, poolWorkers } from "../../pool/pool.ts";
import type { BatchReply, SentOutcome } from "../../pool/protocol.ts";
import type { Slot } from "./backlog.ts";
import type { Tally } from "./tally.ts";
import type { Outcome, Task } from "./task.ts";

const LARGEST_BATCH = 512;
const QUICK_BATCH_MS = 20;

function canTravel({ source, settings }: Task): boolean {
  return typeof source === "string" && !settings.custom;
}

function fromSent(sent: SentOutcome, { settings }: Task): Outcome {
  if (sent && "code" in sent) {
    return new SparseDigestError(sent.code, sent.message, { cause: sent.cause });
  }
  return sent && createDigest({ settings, hex: sent[0], size: sent[1] }, sent[2]);
}

/** Keeps the pool's workers supplied with the tasks of one run. */
export class Crew {
  failure: SparseDigestError | undefined;
  /** Small files travel in hundreds, and large ones alone. */
  #batchSize = 1;
  #workers: PoolWorker[] = [];
  #wake: (() => void) | undefined;
  readonly #cancels = new Set<() => void>();
  readonly #unclaimed: Slot[];
  readonly #jobs: number | undefined;
  readonly #tally: Tally | undefined;

  constructor(unclaimed: Slot[], jobs: number | undefined, tally: Tally | undefined) {
    this.#unclaimed = unclaimed;
    this.#jobs = jobs;
    this.#tally = tally;
  }

  /** How many tasks should wait unclaimed, for no thread to run dry. */
  get appetite(): number {
    return (2 * this.#workers.length + 1) * this.#batchSize + 8;
  }

  dispatch(): void {
    if (this.#unclaimed.length < 2 || !canTravel(this.#unclaimed[0].task)) return;
    this.#workers = poolWorkers(this.#jobs).filter((worker) => worker.ready);
    for (const worker of this.#workers) {
      // A second batch in line hides the round trip, but would strand a large file behind another.
      while (worker.load < (this.#batchSize > 1 ? 2 : 1)) {
        const remote = this.#unclaimed.findIndex(({ task }) => !canTravel(task));
        // The last task stays, because this thread can share a large file's reads and a worker cannot.
        const count = Math.min(this.#batchSize, remote < 0 ? this.#unclaimed.length - 1 : remote);
        if (count <= 0) return;
        this.#send(worker, this.#unclaimed.splice(0, count));
      }
    }
  }

  /** Resolves when a worker next has something to say. */
  news(): Promise<void> {
    return new Promise((resolve) => this.#wake = resolve);
  }

  dismiss(): void {
    for (const cancel of this.#cancels) cancel();
  }

  #send(worker: PoolWorker, slots: Slot[]): void {
    const start = performance.now();
    const tasks = slots.map(({ task: { source, settings, listed, expected } }) => ({
      source,
      settings,
      listed,
      expected,
    }));
    const cancel = worker.run(tasks, (reply: BatchReply | SparseDigestError) => {
      if (reply instanceof SparseDigestError) this.failure = reply;
      else if (reply.kind === "progress") this.#tally?.advance(worker, reply.progress);
      else {
        this.#cancels.delete(cancel);
        this.#settle(worker, slots, reply.outcomes, performance.now() - start);
      }
      this.#wake?.();
    });
    this.#cancels.add(cancel);
  }

  #settle(worker: PoolWorker, slots: Slot[], outcomes: readonly SentOutcome[], ms: number): void {
    outcomes.forEach((sent, i) => {
      slots[i].outcome = fromSent(sent, slots[i].task);
      this.#tally?.finish(worker, Array.isArray(sent) ? sent[1] : 0);
    });
    this.#unclaimed.unshift(...slots.slice(outcomes.length));
    if (outcomes.length < slots.length) this.#batchSize = outcomes.length;
    else if (ms < QUICK_BATCH_MS) this.#batchSize = Math.min(4 * this.#batchSize, LARGEST_BATCH);
    this.dispatch();
  }
}
