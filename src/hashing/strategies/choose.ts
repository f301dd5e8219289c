// Which strategies suit which source.

import type { Scheme } from "../../schemes/scheme.ts";
import { readDirect } from "./direct.ts";
import type { Feed, Strategy } from "../feed.ts";
import { scatterInFlight, sweepInFlight } from "./in_flight.ts";
import { type Alternative, Pacer } from "./pacer.ts";
import { sweep } from "./sweep.ts";

export type Steps = Iterable<void> | AsyncIterable<void>;

/** No disk or network is expected to be faster than this. */
const BEST_BYTES_PER_MS = 4e6;
/** Further apart than this, even a spinning disk seeks faster than it reads. */
const LONGEST_SWEPT_STRIDE = 2 ** 20;
/** Handing a read to the runtime's thread pool costs about this much. */
const HANDOVER_MS = 0.06;

function sweeping<Kind>(
  strategy: Strategy<Kind>,
  { input, plan }: Feed,
  scheme: Scheme,
): Alternative<Kind>[] {
  const stride = input.size / plan.count;
  if (!plan.sampled || !scheme.linear || stride > LONGEST_SWEPT_STRIDE) return [];
  return [{ strategy, worthTrying: ({ best }) => best > stride / BEST_BYTES_PER_MS }];
}

const SCATTERING: Alternative<Steps> = {
  strategy: scatterInFlight,
  // On a disk that serves one read at a time, the trial takes as long as some 32 usual reads.
  worthTrying: ({ usual, best }, samplesLeft) =>
    best > Math.max(HANDOVER_MS, usual / 16) && best * samplesLeft > 4 * 32 * usual,
};

export function blockingPacer(feed: Feed, scheme: Scheme): Pacer<Iterable<void>> {
  return new Pacer(feed, readDirect, sweeping(sweep, feed, scheme));
}

export function asyncPacer(feed: Feed, scheme: Scheme): Pacer<Steps> {
  const { readSync, read } = feed.input;
  if (!readSync) {
    return new Pacer<Steps>(feed, scatterInFlight, sweeping(sweepInFlight, feed, scheme));
  }
  return new Pacer<Steps>(feed, readDirect, [
    ...sweeping(sweep, feed, scheme),
    ...(read && feed.plan.sampled ? [SCATTERING] : []),
  ]);
}
