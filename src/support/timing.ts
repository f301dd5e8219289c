// The clock, and the durations and cost estimates by which work is scheduled. A limit that belongs
// to one algorithm or protocol, such as the choice of a read strategy or HTTP's retries, stands in
// that file instead.

import { IS_DENO } from "./runtime.ts";

/** The only clock that the library reads. A test may replace either method. */
export const clock = {
  now: (): number => performance.now(),
  wallTime: (): number => Date.now(),
};

/** What this thread has done so far. One that has done much is likely to go on. */
export const threadUsage = { workedMs: 0 };

export const MS = {
  /** The longest that work goes on before the event loop gets a turn. */
  turn: 4,
  /** Work on a tree before the scheduler checks on its workers and its consumer again. */
  timeSlice: 1,
  /** Work on a tree before workers start: about as long as starting one takes. */
  alone: IS_DENO ? 40 : 15,
  /** The same for the stats of a tree that is known to be small. Only a slow disk takes so long. */
  aloneWithFewFiles: 100,
  /** Work in a bundle that hides the cost of sending it, and leaves no thread waiting long. */
  usualBundle: 4,
  /** Work on a bundle before a worker hands the rest back, for other threads to share. */
  bundle: 25,
  /** Less work than this on one file is over before a running worker could open the file. */
  worthSharing: 0.7,
  /** Work on one file that is worth starting a worker for. */
  worthAWorker: IS_DENO ? 80 : 30,
  /** Earlier work after which a worker starts for any file that is worth sharing. */
  earlierWork: 8,
  /** A worker's wait for the hashing thread, which its caller may hold up. */
  waitForHasher: 100,
  /** The hashing thread's wait for a silent worker, before it does that work itself. */
  waitForWorker: 1000,
  /** Between two reports of progress from a worker. */
  report: 100,
  /** Work on a tree before its files are counted. A shorter run has no use for the count. */
  count: 150,
  /** Between two saves of a build's manifest. */
  save: 400,
  /** Between two tries for the lock of a build. */
  lockPoll: 20,
  /** Between two commits of the cache. */
  commit: 1000,
  /**
   * A file's time proves nothing if it is this near to a read, because a later write could get the
   * same time. FAT's times move in steps of 2 s.
   */
  racy: 3000,
} as const;

/** Tells, each time that it is asked, whether `ms` have passed since it was made. */
export function timer(ms: number): () => boolean {
  const end = clock.now() + ms;
  return () => clock.now() >= end;
}

/** What reads from the page cache cost: a microsecond each, and 5 GB/s. */
export function cachedCostMs(reads: number, bytes: number): number {
  return reads / 1000 + bytes / 5e6;
}

/** Whether reads took too long to have come from memory, even in code that is not yet optimised. */
export function wereSlow(reads: number, bytes: number, ms: number): boolean {
  return ms > 0.3 + reads * 0.005 + bytes / 2e6;
}

/** Whether one read of a page took as long as the fastest disks do. */
export function wasSlowPage(ms: number): boolean {
  return ms > 0.04;
}

/** Whether hashing small files was mostly waiting, so that more threads than cores would help. */
export function wereWaitedFor(files: number, bytes: number, ms: number): boolean {
  return bytes < files * 262_144 && ms > files * 0.5 + bytes / 1e5;
}

/** Notes work on one file, and tells whether workers should share it. */
export function shouldUseWorkers(workMs: number): boolean {
  if (workMs < MS.worthSharing) return false;
  const isWorthIt = workMs >= MS.worthAWorker || threadUsage.workedMs >= MS.earlierWork;
  threadUsage.workedMs += workMs;
  return isWorthIt;
}
