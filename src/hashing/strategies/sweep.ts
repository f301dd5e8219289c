import { readFullySync } from "../../sources/input.ts";
import { clock } from "../../support/timing.ts";
import type { Feed } from "../feed.ts";
import { spanAt, takeSpan } from "./span.ts";

const SWEEP_SIZE = 262_144;
const WIDEST_READ = 4 * 2 ** 20;

/** Reads straight through, gaps and all, which is what disks and read-ahead are good at. */
export function* sweep(feed: Feed, deadline: number): Generator<void> {
  const buffer = new Uint8Array(SWEEP_SIZE);
  const read = (position: number, length: number): void =>
    readFullySync(feed.input, buffer.subarray(0, length), position);
  let reached: number | undefined;
  do {
    const span = spanAt(feed.plan, feed.done, Infinity, SWEEP_SIZE);
    const start = clock.now();
    // A skipped gap would stop the read-ahead.
    for (let at = reached ?? span.start; at < span.start; at += SWEEP_SIZE) {
      read(at, Math.min(SWEEP_SIZE, span.start - at));
    }
    read(span.start, span.end - span.start);
    feed.waitedMs += clock.now() - start;
    reached = span.end;
    yield* takeSpan(feed, span, buffer);
  } while (feed.left > 0 && clock.now() < deadline);
}

/** One read for each stripe. Several would start a read-ahead into the stripes that are skipped. */
export function* readWide(feed: Feed): Generator<void> {
  const buffer = new Uint8Array(Math.min(feed.plan.length, WIDEST_READ));
  while (feed.left > 0) {
    const span = spanAt(feed.plan, feed.done, 0, buffer.length);
    readFullySync(feed.input, buffer.subarray(0, span.end - span.start), span.start);
    yield* takeSpan(feed, span, buffer);
  }
}
