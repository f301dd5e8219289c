// Reading batches of one message on any thread. What a block adds to XXH3's state does not depend
// on the blocks before it, so only those sums travel. The bytes would cost as much as reading them.

import { kernelWindow, sumWindowBlocks } from "../../algorithms/kernel.ts";
import type { Settings } from "../../digest/settings.ts";
import { type Plan, wholePlan } from "../../schemes/scheme.ts";
import { slicePlan } from "../../schemes/striped.ts";
import { SCHEMES } from "../../schemes/table.ts";
import { reopen } from "../../sources/file.ts";
import type { OnDisk, Seekable } from "../../sources/input.ts";
import { MS } from "../../support/timing.ts";
import { BATCH_SIZE, readBatch } from "../feed.ts";
import { Ring, type RingLayout } from "./ring.ts";

export interface BatchesRequest {
  readonly file: OnDisk;
  readonly settings: Settings;
  readonly sampled: boolean;
  /** Which slice the message is, if the file is striped. */
  readonly slice: number;
  /** Where in the message batch 0 starts. */
  readonly from: number;
  readonly ring: RingLayout;
}

export function sumBatch(input: Seekable, plan: Plan, from: number, batch: number): Uint8Array {
  readBatch(input, plan, from + batch * BATCH_SIZE, BATCH_SIZE, kernelWindow());
  return sumWindowBlocks();
}

function planOf({ file: { stat: { size } }, settings, sampled, slice }: BatchesRequest): Plan {
  if (!sampled) return wholePlan(size);
  const { sample, stripe } = SCHEMES[settings.scheme];
  return sample(size, settings) ?? slicePlan(stripe!(size, settings)!, slice);
}

/** Sums as many batches as it can claim. The hashing thread reads the rest, and reports errors. */
export function job(request: BatchesRequest): void {
  kernelWindow(); // A worker that cannot start its kernel ends here, before it claims anything.
  const ring = new Ring(request.ring);
  const input = ring.closed ? undefined : reopen(request.file);
  if (!input) return;
  try {
    const plan = planOf(request);
    do {
      for (let batch: number | undefined; (batch = ring.claim()) !== undefined;) {
        ring.deliver(batch, () => sumBatch(input, plan, request.from, batch!));
      }
    } while (ring.waitForRoom(MS.waitForHasher));
  } finally {
    input.close?.();
  }
}
