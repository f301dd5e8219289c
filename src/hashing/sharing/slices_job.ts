// A worker's side of hashing the slices of one file, which do not depend on each other.

import { loadAlgorithm } from "../../algorithms/load.ts";
import type { Settings } from "../../digest/settings.ts";
import { reopen } from "../../sources/file.ts";
import type { OnDisk } from "../../sources/input.ts";
import { BATCH_SIZE, Feed } from "../feed.ts";
import { Reading } from "../reading.ts";
import { Ring, type RingLayout } from "./ring.ts";

export interface SlicesRequest {
  readonly file: OnDisk;
  readonly settings: Settings;
  /** The slice that each of the ring's numbers stands for. */
  readonly only: readonly number[];
  readonly ring: RingLayout;
}

export async function job({ file, settings, only, ring: layout }: SlicesRequest): Promise<void> {
  const algorithm = await loadAlgorithm(settings);
  const ring = new Ring(layout);
  if (ring.closed || !("create" in algorithm)) return;
  const input = reopen(file);
  if (!input) return;
  try {
    const reading = new Reading(input, settings, { only });
    for (;;) {
      const hasher = await algorithm.create();
      const number = ring.claim();
      if (number === undefined) return;
      ring.deliver(number, () => {
        const feed = new Feed(reading, reading.plans[number], hasher);
        while (feed.left > 0) {
          if (ring.closed) throw new Error("the digest is no longer wanted");
          feed.take(feed.read(Math.min(feed.left, BATCH_SIZE)));
          ring.heartbeat();
        }
        return reading.finishMessage(hasher);
      });
    }
  } finally {
    input.close?.();
  }
}
