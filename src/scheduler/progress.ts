import type { Progress } from "../digest/options.ts";
import { MS, timer } from "../support/timing.ts";

/** How far the work on many files has come. */
export interface TreeProgress {
  /** Files finished. */
  readonly files: number;
  /** Files in all, once they have been counted. */
  readonly totalFiles: number | undefined;
  /** The sizes of the finished files, plus the bytes hashed of those under way. */
  readonly bytes: number;
  /** From 0 to 1, by files, with those under way counted in part. */
  readonly fraction: number | undefined;
}

/** Adds up the progress of several threads. */
export class Tally {
  #files = 0;
  #bytes = 0;
  #totalFiles: number | undefined;
  readonly #count: (signal: AbortSignal) => Promise<number | undefined>;
  #counting: AbortController | undefined;
  readonly #isWorthCounting = timer(MS.count);
  readonly #underWay = new Map<unknown, Progress>();
  readonly #onProgress: (progress: TreeProgress) => void;

  /** `count` runs beside the work, to learn how many files there are. */
  constructor(
    onProgress: (progress: TreeProgress) => void,
    count: (signal: AbortSignal) => Promise<number | undefined>,
  ) {
    this.#onProgress = onProgress;
    this.#count = count;
  }

  advance(lane: unknown, progress: Progress): void {
    this.#underWay.set(lane, progress);
  }

  finish(lane: unknown, size: number): void {
    this.#underWay.delete(lane);
    this.#files++;
    this.#bytes += size;
  }

  report(): void {
    if (!this.#counting && this.#isWorthCounting()) {
      this.#counting = new AbortController();
      // The work itself meets and reports whatever stops the count.
      this.#count(this.#counting.signal).then((total) => this.#totalFiles = total, () => {});
    }
    let bytes = this.#bytes;
    let files = this.#files;
    for (const { done, total } of this.#underWay.values()) {
      bytes += done;
      files += total ? done / total : 0;
    }
    const totalFiles = this.#totalFiles;
    const fraction = totalFiles ? Math.min(files / totalFiles, 1) : undefined;
    this.#onProgress({ files: this.#files, totalFiles, bytes, fraction });
  }

  stop(): void {
    this.#counting?.abort();
  }
}
