// The hashing thread's side of hashing the slices of a cached file on several threads.

import type { Hasher } from "../../algorithms/hasher.ts";
import { TABLE } from "../../algorithms/table.ts";
import { idleWorkers, type PoolWorker } from "../../pool/pool.ts";
import { cachedCostMs, MS, shouldUseWorkers } from "../../support/timing.ts";
import { Feed, type Sink } from "../feed.ts";
import type { Reading } from "../reading.ts";
import { readDirect } from "../strategies/direct.ts";
import { canShare } from "./batches.ts";
import { awaitResult, createRingLayout, Ring } from "./ring.ts";
import type { SlicesRequest } from "./slices_job.ts";

/** An algorithm outside the kernel takes at least this many times as long. */
const NON_KERNEL_COST = 4;

/** Gives the slices' digests, or nothing, with nothing read, if they are not to be shared. */
export function* shareSlices(
  reading: Reading,
  hashers: readonly (Hasher & Sink)[],
  findWorkers: (jobs: number | undefined) => Pick<PoolWorker, "run">[] = idleWorkers,
): Generator<Iterable<void>, Uint8Array[] | undefined> {
  const { input, settings, plans, slices, total } = reading;
  const digestSize = TABLE.get(settings.algorithm)?.size;
  if (!digestSize || plans.length < 2 || !canShare(reading)) return undefined;
  if (!shouldUseWorkers(cachedCostMs(0, total) * (hashers[0].inKernel ? 1 : NON_KERNEL_COST))) {
    return undefined;
  }

  const ring = new Ring(createRingLayout(plans.length, digestSize));
  const request: SlicesRequest = { file: input.onDisk!, settings, only: slices, ring: ring.layout };
  const digests: Uint8Array[] = [];
  function* hashHere(i: number): Generator<void> {
    yield* readDirect(new Feed(reading, plans[i], hashers[i]), Infinity);
    digests[i] = reading.finishMessage(hashers[i]);
  }
  function* collect(i: number): Generator<void> {
    const result = yield* awaitResult(ring, i, MS.waitForWorker);
    if (result === "failed") return yield* hashHere(i);
    digests[i] = new Uint8Array(result);
    reading.done += plans[i].total;
    yield;
  }

  try {
    for (let i; (i = ring.claim()) !== undefined;) {
      // Asked for each slice, because the pool starts one worker at a time.
      for (const worker of findWorkers(reading.options.jobs)) worker.run("slices", request);
      yield hashHere(i);
    }
    for (const i of plans.keys()) if (!digests[i]) yield collect(i);
    return digests;
  } finally {
    ring.close();
  }
}
