import { readFully } from "../../sources/input.ts";
import { abortable } from "../../support/event_loop.ts";
import { clock } from "../../support/timing.ts";
import type { Feed } from "../feed.ts";
import { type Span, spanAt, takeSpan } from "./span.ts";

const MOST_READS = 16;
const MOST_BYTES = 6 * 2 ** 20;
const LONGEST_READ = 2 ** 20;

interface Read {
  readonly span: Span;
  readonly buffer: Uint8Array;
  readonly done: Promise<void>;
}

/** A read for each sample. Neighbours share one if that at most doubles the bytes moved. */
export function scatterInFlight(feed: Feed, deadline: number): AsyncGenerator<void> {
  return readInFlight(feed, deadline, feed.plan.length);
}

/** Long reads, gaps and all, for a source whose requests cost more than its bytes. */
export function sweepInFlight(feed: Feed, deadline: number): AsyncGenerator<void> {
  return readInFlight(feed, deadline, Infinity);
}

async function* readInFlight(feed: Feed, deadline: number, maxGap: number): AsyncGenerator<void> {
  const reads: Read[] = [];
  let spare: Uint8Array | undefined;
  let asked = feed.done;
  let bytesInFlight = 0;

  const topUp = (): void => {
    while (asked < feed.plan.total && reads.length < MOST_READS && bytesInFlight < MOST_BYTES) {
      const span = spanAt(feed.plan, asked, maxGap, LONGEST_READ);
      const length = span.end - span.start;
      const buffer = spare && spare.length >= length ? spare : new Uint8Array(length);
      spare = undefined;
      const done = readFully(feed.input, buffer.subarray(0, length), span.start);
      done.catch(() => {}); // Reported when its turn comes, unless an earlier read fails first.
      reads.push({ span, buffer, done });
      asked = span.to;
      bytesInFlight += buffer.length;
    }
  };

  for (let first = true;; first = false) {
    const start = clock.now();
    if (first || start < deadline) topUp();
    const read = reads.shift();
    if (!read) return;
    await abortable(read.done, feed.reading.options.signal);
    feed.waitedMs += clock.now() - start;
    yield* takeSpan(feed, read.span, read.buffer);
    bytesInFlight -= read.buffer.length;
    spare = read.buffer;
  }
}
