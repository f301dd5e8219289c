// The hashing thread's side of reading one file on several threads.

import { XXH3_BLOCK_SIZE } from "../../algorithms/kernel.ts";
import type { Feed } from "../feed.ts";
import { wereSlow } from "../strategies/pacer.ts";
import { BATCH_SIZE } from "../slab.ts";
import { IS_DENO } from "../../support/runtime.ts";
import type { Settings } from "../../digest/settings.ts";
import { type PoolWorker, poolWorkers } from "../../pool/pool.ts";
import { layOutRing, Ring, RING_SIZE, type RingLayout, wasJoined } from "./ring.ts";

/** Less work than this is done before a running worker has opened the file. */
const WORTH_SHARING_MS = 0.7;
/** This much work repays the start of a worker. Deno's start slowly. */
const WORTH_STARTING_MS = IS_DENO ? 80 : 30;
/** A process that has done this much on earlier files is likely to go on. */
const HABIT_MS = 8;
/** Workers are asked again after this many batches, in case one has come free or has given up. */
const TURN_BATCHES = 2048;
const WAIT_MS = 2;
const MOST_WAITS = 500;

let started = false;
let workDoneMs = 0;
const counted = new WeakSet<Feed>();
/** The ring that each worker was last asked to join, and whether it is still in use. */
const asked = new WeakMap<PoolWorker, { layout: RingLayout; open: boolean }>();
let spareMemory: SharedArrayBuffer | undefined;

/** Whether the rest of a feed, which is coming from the page cache, is worth sharing. */
export function worthSharing(feed: Feed, jobs: number | undefined): boolean {
  if (jobs === 1 || !feed.input.onDisk || !feed.takesBlockSums) return false;
  // About a microsecond for each read, and 5 GB/s.
  const workMs = (feed.total - feed.done) * (0.001 / feed.plan.length + 1 / 5e6);
  if (workMs < WORTH_SHARING_MS) return false;
  if (!counted.has(feed)) {
    counted.add(feed);
    started ||= workMs >= WORTH_STARTING_MS || workDoneMs >= HABIT_MS;
    workDoneMs += workMs;
  }
  return started;
}

function isFree(worker: PoolWorker): boolean {
  const last = asked.get(worker);
  return worker.load === 0 && (!last || (!last.open && wasJoined(last.layout)));
}

/** One turn. It is over at once if no worker is free, and early if the reads turn slow. */
export function* shareReads(
  feed: Feed,
  settings: Settings,
  jobs: number | undefined,
): Generator<void> {
  // XXH3 treats the end of a message differently, so that is left to the usual path.
  const padding = -feed.done & (XXH3_BLOCK_SIZE - 1);
  const batches = Math.floor((feed.total - feed.done - padding - XXH3_BLOCK_SIZE) / BATCH_SIZE);
  const helpers = batches > 0 ? poolWorkers(jobs).filter(isFree) : [];
  if (helpers.length === 0) return;
  if (padding > 0) feed.take(feed.slab.fill(feed.input, feed.plan, feed.done, padding));

  const memory = spareMemory ?? new SharedArrayBuffer(RING_SIZE);
  spareMemory = undefined;
  const layout = layOutRing(feed.done, Math.min(batches, TURN_BATCHES), memory);
  const turn = { layout, open: true };
  for (const helper of helpers) {
    asked.set(helper, turn);
    helper.share({
      kind: "share",
      ...feed.input.onDisk!,
      settings,
      sampled: feed.plan.sampled,
      ring: layout,
    });
  }
  const ring = new Ring(layout, feed.input, feed.plan);
  try {
    // Memory that a worker may still write to is never used again.
    if (yield* drain(ring, layout.count, feed, helpers)) spareMemory = memory;
  } finally {
    ring.close();
    turn.open = false;
  }
}

/** Reads batches, and hashes all in order. Tells whether every batch that was claimed came. */
function* drain(
  ring: Ring,
  end: number,
  feed: Feed,
  helpers: readonly PoolWorker[],
): Generator<void, boolean> {
  for (let head = 0, waits = 0, slowBatches = 0; head < end;) {
    for (const { failure } of helpers) if (failure) throw failure;
    const claimed = ring.claim();
    if (claimed !== undefined) {
      const start = performance.now();
      ring.deliver(claimed);
      slowBatches = wereSlow(feed.plan, BATCH_SIZE, performance.now() - start)
        ? slowBatches + 1
        : 0;
      if (slowBatches === 2) end = Math.min(end, ring.close());
    } else if (waits++ < MOST_WAITS) ring.waitFor(head, WAIT_MS);
    else return false;

    for (let sums; (sums = ring.collect(head)) !== "pending"; head++, waits = 0) {
      if (sums === "failed") return false;
      feed.absorb(sums);
    }
    ring.release(head);
    yield;
  }
  return true;
}
