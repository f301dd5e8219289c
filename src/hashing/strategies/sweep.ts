import { readFullySync } from "../../sources/input.ts";
import type { Feed } from "../feed.ts";
import { spanAt, takeSpan } from "./span.ts";

const SWEEP_SIZE = 262_144;

/** Reads straight through, gaps and all, which is what disks and read-ahead are good at. */
export function* sweep(feed: Feed, deadline: number): Generator<void> {
  const buffer = new Uint8Array(SWEEP_SIZE);
  const read = (position: number, length: number): void =>
    readFullySync(feed.input, buffer.subarray(0, length), position);
  let reached: number | undefined;
  do {
    const span = spanAt(feed.plan, feed.done, Infinity, SWEEP_SIZE);
    const start = performance.now();
    // A skipped gap would stop the read-ahead.
    for (let at = reached ?? span.start; at < span.start; at += SWEEP_SIZE) {
      read(at, Math.min(SWEEP_SIZE, span.start - at));
    }
    read(span.start, span.end - span.start);
    feed.waitedMs += performance.now() - start;
    reached = span.end;
    yield* takeSpan(feed, span, buffer);
  } while (!feed.finished && performance.now() < deadline);
}
