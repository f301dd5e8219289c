// The scheduler: tasks in, outcomes out in the same order. A task runs in one of three lanes: on
// this thread, on a worker, or, if it is a URL, in flight beside others.

import type { Progress, ReadOptions } from "../digest/options.ts";
import { readOptionsIn } from "../digest/settings.ts";
import type { Disk } from "../sources/disk.ts";
import { isRemote } from "../sources/open.ts";
import { load } from "../support/dependency.ts";
import { abortable, turnIfDue } from "../support/event_loop.ts";
import { MS, timer } from "../support/timing.ts";
import type { Crew, Queues } from "./dispatcher.ts";
import type { Tally } from "./progress.ts";
import { type Entry, type Outcome, runTask, type TaskContext } from "./read.ts";

/** Outcomes wait for those before them. This many may, which keeps memory flat. */
const MOST_IN_LINE = 8192;
const MOST_URLS = 16;

export type Supply<Kind> = Iterable<Kind[]> | AsyncIterable<Kind[]>;
export type Settled<Kind> = Kind & { outcome: Outcome };

export interface RunOptions extends ReadOptions {
  readonly disk: Disk;
  readonly tally?: Tally;
  /** Whether an outcome should say which version of a file was read. */
  readonly versions?: boolean;
}

/**
 * Entries come and go in groups, because an `await` for each would cost as much as a small file.
 */
export function runTasks<Kind extends Entry>(
  supply: Supply<Kind>,
  options: RunOptions,
): AsyncGenerator<Settled<Kind>[]> {
  return new Scheduler<Kind>(options).run(supply);
}

class Scheduler<Kind extends Entry> implements Queues<Kind> {
  readonly unclaimed: Kind[] = [];
  readonly refused: Kind[] = [];
  readonly #urls: Kind[] = [];
  /** Every entry that has not left yet, in order. */
  readonly #line: Kind[] = [];
  readonly #options: RunOptions;
  readonly #context: TaskContext;
  /** Stops every lane, for the caller's abort, an error of the caller's code, or the end. */
  readonly #stop = new AbortController();
  #supplier: "idle" | "asked" | "exhausted" = "idle";
  #supplyFailure: { error: unknown } | undefined;
  #urlsInFlight = 0;
  #crew: Crew<Kind> | undefined;
  wake = (): void => {};

  constructor(options: RunOptions) {
    const { disk, versions } = this.#options = options;
    this.#context = { ...readOptionsIn(options), disk, versions, signal: this.#stop.signal };
  }

  async *run(supply: Supply<Kind>): AsyncGenerator<Settled<Kind>[]> {
    const { signal, tally, jobs } = this.#options;
    const groups = (async function* (): AsyncGenerator<Kind[], void> {
      yield* supply;
    })();
    const abort = (): void => this.#stop.abort(signal!.reason);
    signal?.throwIfAborted();
    signal?.addEventListener("abort", abort);
    const ownLane = this.#contextFor(this);
    const wasLongAlone = timer(MS.alone);
    let hires = jobs !== 1;
    try {
      while (this.#supplier !== "exhausted" || this.#line.length > 0) {
        this.#refill(groups);
        if (this.#isIdle()) {
          await abortable(new Promise<void>((resolve) => this.wake = resolve), ownLane.signal);
        }
        if (hires && this.unclaimed.length > 1 && wasLongAlone()) {
          hires = false;
          await this.#hire();
        }
        await this.#crew?.overdueReply();
        this.#crew?.dispatch();
        this.#launchUrls();
        await this.#workForAStint(ownLane);
        this.#stop.signal.throwIfAborted();
        tally?.report();

        const open = this.#line.findIndex(({ outcome }) => outcome === undefined);
        const settled = this.#line.splice(0, open < 0 ? Infinity : open) as Settled<Kind>[];
        if (settled.length > 0) yield settled;
        await turnIfDue();
        this.#stop.signal.throwIfAborted();
      }
      // Thrown last, so that nothing that was supplied before it is lost.
      if (this.#supplyFailure) throw this.#supplyFailure.error;
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#supplier = "exhausted";
      if (this.#urlsInFlight > 0) this.#stop.abort();
      this.#crew?.dismiss();
      tally?.stop();
      groups.return().catch(() => {}); // Not awaited: it may be waiting for input that never comes.
    }
  }

  advance(lane: unknown, progress: Progress): void {
    this.#options.tally?.advance(lane, progress);
    this.wake();
  }

  settle(lane: unknown, entry: Kind, outcome: Outcome): void {
    if (entry.review?.(outcome) === "again") {
      (isRemote(entry.task.source) ? this.#urls : this.unclaimed).unshift(entry);
      return;
    }
    entry.outcome = outcome;
    this.#options.tally?.finish(lane, outcome.kind === "hashed" ? outcome.size : 0);
  }

  #isIdle(): boolean {
    const canLaunch = this.#urls.length > 0 && this.#urlsInFlight < MOST_URLS;
    return !canLaunch && this.unclaimed.length + this.refused.length === 0 &&
      this.#line[0]?.outcome === undefined;
  }

  /** Runs beside the work, because the supply may take as long as someone takes to type. */
  async #refill(groups: AsyncGenerator<Kind[], void>): Promise<void> {
    const isHungry = (): boolean =>
      this.#line.length < MOST_IN_LINE && this.unclaimed.length < (this.#crew?.appetite ?? 2) &&
      this.#urls.length < MOST_URLS;
    if (this.#supplier !== "idle" || !isHungry()) return;
    this.#supplier = "asked";
    const isOver = timer(MS.turn);
    try {
      do {
        const { done, value = [] } = await groups.next() as { done: boolean; value?: Kind[] };
        if (done) this.#supplier = "exhausted";
        for (const entry of value) {
          this.#line.push(entry);
          if (entry.outcome) this.#options.tally?.finish(entry, 0);
          else (isRemote(entry.task.source) ? this.#urls : this.unclaimed).push(entry);
        }
        this.wake();
      } while (this.#supplier === "asked" && isHungry() && !isOver());
      if (this.#supplier === "asked") this.#supplier = "idle";
    } catch (error) {
      this.#supplier = "exhausted";
      this.#supplyFailure = { error };
      this.wake();
    }
  }

  async #hire(): Promise<void> {
    const workers = await load("workers", () => import("./dispatcher.ts")).catch(() => undefined);
    this.#crew = workers && new workers.Crew(this, this.#context);
  }

  #launchUrls(): void {
    for (const entry of this.#urls.splice(0, MOST_URLS - this.#urlsInFlight)) {
      this.#urlsInFlight++;
      entry.prepare?.();
      Promise.resolve(runTask(entry.task, this.#contextFor(entry)))
        .then((outcome) => this.settle(entry, entry, outcome))
        .catch((error) => this.#stop.abort(error))
        .finally(() => {
          this.#urlsInFlight--;
          this.wake();
        });
    }
  }

  async #workForAStint(context: TaskContext): Promise<void> {
    const isOver = timer(MS.timeSlice);
    for (let entry; !isOver() && (entry = this.refused.shift() ?? this.unclaimed.shift());) {
      entry.prepare?.();
      const running = runTask(entry.task, context);
      const outcome = running instanceof Promise ? await running : running;
      if (outcome.kind === "failed") context.signal!.throwIfAborted();
      this.settle(this, entry, outcome);
    }
  }

  /** What `onProgress` throws stops the run, and so is never taken for a failure of the file. */
  #contextFor(lane: unknown): TaskContext {
    const { tally } = this.#options;
    const onProgress = (progress: Progress): void => {
      if (progress.done === progress.total) return;
      try {
        tally!.advance(lane, progress);
        tally!.report();
      } catch (error) {
        this.#stop.abort(error);
      }
    };
    return { ...this.#context, onProgress: tally && onProgress };
  }
}
