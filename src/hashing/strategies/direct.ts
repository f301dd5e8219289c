import { clock } from "../../support/timing.ts";
import { BATCH_SIZE, type Feed } from "../feed.ts";

const SMALLEST_BATCH = 4096;

/** Whole samples, if they fit a batch, so that no sample costs two reads. */
function batchLength({ plan, batchSize }: Feed): number {
  return plan.length < batchSize ? batchSize - batchSize % plan.length : batchSize;
}

/** One blocking read for each sample: the fastest way when they come from the page cache. */
export function* readDirect(feed: Feed, deadline: number): Generator<void> {
  const { plan } = feed;
  let end;
  do {
    const length = Math.min(batchLength(feed), feed.left);
    const start = clock.now();
    const bytes = feed.read(length);
    feed.waitedMs += clock.now() - start;
    feed.take(bytes);
    end = clock.now();

    if (end - start < 1) feed.batchSize = Math.min(feed.batchSize * 2, BATCH_SIZE);
    // A slow contiguous read mostly waits for the disk's read-ahead, which a shorter one does too.
    else if (end - start > 4 && plan.sampled) {
      feed.batchSize = Math.max(feed.batchSize >> 1, SMALLEST_BATCH);
    }
    yield;
  } while (feed.left > 0 && end < deadline);
}
