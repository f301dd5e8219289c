// The one pool of workers. It knows no job, and no work depends on it: a thread that asked for help
// does whatever a worker leaves undone.

import { findBuiltin, hasDescriptors } from "../support/runtime.ts";
import type { Reply, Request } from "./protocol.ts";
import { spawn, type Thread } from "./spawn.ts";
import type { JobName } from "./worker.ts";

const MOST_DEFAULT_JOBS = 8;
/**
 * A worker opens this many files at once as it starts, and must not starve the thread that asked.
 */
const DESCRIPTORS_FOR_EACH = 24;

export interface Listener<News, Result> {
  news(news: News): void;
  /** With nothing if the worker died. */
  end(result: Result | undefined): void;
}

const workers = new Set<PoolWorker>();
/** After one worker has failed, another would probably fail in the same way. */
let mayGrow = true;
let cores: number | undefined;

export class PoolWorker {
  readonly #started = new Int32Array(new SharedArrayBuffer(4));
  readonly #finished = new Int32Array(new SharedArrayBuffer(4));
  readonly #listeners = new Map<number, Listener<never, never>>();
  readonly #thread: Thread = spawn<Reply>({
    message: (reply) => this.#receive(reply),
    death: () => this.#retire(),
  });
  #posted = 0;

  constructor() {
    this.#thread.hold(false);
    this.#post({ kind: "start", started: this.#started });
  }

  get ready(): boolean {
    return Atomics.load(this.#started, 0) === 1;
  }

  /** How many jobs it has yet to finish. */
  get load(): number {
    return (this.#posted - Atomics.load(this.#finished, 0)) | 0;
  }

  /**
   * Returns a function that cancels the job. Only a job with a listener keeps the process alive.
   */
  run<News, Result>(job: JobName, input: unknown, listener?: Listener<News, Result>): () => void {
    const id = ++this.#posted;
    if (listener && this.#listeners.size === 0) this.#thread.hold(true);
    if (listener) this.#listeners.set(id, listener);
    const wantsReply = listener !== undefined;
    this.#post({ kind: "run", id, job, input, finished: this.#finished, wantsReply });
    return () => {
      if (this.#forget(id)) this.#post({ kind: "cancel", id });
    };
  }

  #retire(): void {
    if (!workers.delete(this)) return;
    mayGrow = false;
    const listeners = [...this.#listeners.values()];
    this.#listeners.clear();
    for (const listener of listeners) listener.end(undefined);
    this.#thread.terminate();
  }

  #post(request: Request): void {
    this.#thread.post(request);
  }

  #forget(id: number): boolean {
    const known = this.#listeners.delete(id);
    if (known && this.#listeners.size === 0) this.#thread.hold(false);
    return known;
  }

  #receive(reply: Reply): void {
    if (reply.kind === "crash") this.#retire();
    else if (reply.kind === "news") this.#listeners.get(reply.id)?.news(reply.value as never);
    else {
      const listener = this.#listeners.get(reply.id);
      this.#forget(reply.id);
      listener?.end(reply.value as never);
    }
  }
}

export function coreCount(): number {
  return cores ??= globalThis.navigator?.hardwareConcurrency ??
    findBuiltin("node:os")?.availableParallelism() ?? 1;
}

export function defaultJobs(): number {
  return Math.min(coreCount(), MOST_DEFAULT_JOBS);
}

/** The workers that `jobs` threads allow, ready or not. Starts one if some are missing. */
export function poolWorkers(jobs: number = defaultJobs()): PoolWorker[] {
  try {
    // One at a time, because starting one blocks this thread for a while.
    if (mayGrow && workers.size < jobs - 1) {
      mayGrow = hasDescriptors((workers.size + 1) * DESCRIPTORS_FOR_EACH);
      if (mayGrow) workers.add(new PoolWorker());
    }
  } catch {
    mayGrow = false;
  }
  return [...workers].slice(0, jobs - 1);
}

export function idleWorkers(jobs: number | undefined): PoolWorker[] {
  return poolWorkers(jobs).filter(({ load }) => load === 0);
}

/** Whether no worker is starting, or at work. */
export function isAtRest(): boolean {
  return [...workers].every(({ ready, load }) => ready && load === 0);
}
