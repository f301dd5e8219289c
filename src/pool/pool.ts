// The one pool of workers, for large files and for trees.

import { SparseDigestError } from "../support/errors.ts";
import { findBuiltin } from "../support/runtime.ts";
import type { BatchReply, Reply, ShareRequest } from "./protocol.ts";
import { spawn, type Thread } from "./spawn.ts";
import type { Task } from "../tree/scheduler/task.ts";

const MOST_DEFAULT_JOBS = 8;

export type BatchListener = (reply: BatchReply | SparseDigestError) => void;

const workers = new Set<PoolWorker>();
let available = true;
let cores: number | undefined;
let lastBatchId = 0;

export class PoolWorker {
  ready = false;
  failure: SparseDigestError | undefined;
  readonly #thread: Thread;
  readonly #batches = new Map<number, BatchListener>();

  constructor() {
    if (typeof SharedArrayBuffer !== "function") throw new Error("memory cannot be shared");
    this.#thread = spawn<Reply>({
      message: (reply) => this.#receive(reply),
      death: (reason) => this.#die(reason),
    });
    this.#thread.hold(false);
  }

  /** How many batches it has yet to finish. */
  get load(): number {
    return this.#batches.size;
  }

  share(request: ShareRequest): void {
    this.#thread.post(request);
  }

  /** Returns a function that cancels the batch. */
  run(tasks: readonly Task[], listener: BatchListener): () => void {
    const id = ++lastBatchId;
    if (this.load === 0) this.#thread.hold(true);
    this.#batches.set(id, listener);
    this.#thread.post({ kind: "batch", id, tasks });
    return () => void (this.#forget(id) && this.#thread.post({ kind: "cancel", id }));
  }

  #forget(id: number): boolean {
    const known = this.#batches.delete(id);
    if (known && this.load === 0) this.#thread.hold(false);
    return known;
  }

  #receive(reply: Reply): void {
    if (reply.kind === "ready") return void (this.ready = true);
    if (reply.kind === "crash") return this.#die(reply.reason);
    const listener = this.#batches.get(reply.id);
    if (reply.kind === "outcomes") this.#forget(reply.id);
    listener?.(reply);
  }

  #die(reason: string): void {
    if (!workers.delete(this)) return;
    this.#thread.terminate();
    // One that cannot start has lost no work, and another would fail in the same way.
    if (!this.ready) return void (available = false);
    const message = `a worker thread failed: ${reason}; \`jobs: 1\` or -j 1 does without workers`;
    this.failure = new SparseDigestError("WORKER_FAILED", message);
    const listeners = [...this.#batches.values()];
    this.#batches.clear();
    for (const listener of listeners) listener(this.failure);
  }
}

/** The workers that `jobs` allows, ready or not. Starts one if some are missing. */
export function poolWorkers(jobs: number | undefined): PoolWorker[] {
  cores ??= globalThis.navigator?.hardwareConcurrency ??
    findBuiltin("node:os")?.availableParallelism() ?? 1;
  const wanted = (jobs ?? Math.min(cores, MOST_DEFAULT_JOBS)) - 1;
  try {
    // One at a time, because starting one blocks this thread for a while.
    if (available && workers.size < wanted) workers.add(new PoolWorker());
  } catch {
    available = false;
  }
  return [...workers].slice(0, wanted);
}
