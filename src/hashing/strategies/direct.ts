import { clock } from "../../support/timing.ts";
import type { Feed } from "../feed.ts";
import { BATCH_SIZE, batchLength } from "../slab.ts";

const SMALLEST_BATCH = 4096;
const LARGEST_BATCH_IN_MEMORY = 8 * BATCH_SIZE;

/** One blocking read for each sample: the fastest way when they come from the page cache. */
export function* readDirect(feed: Feed, deadline: number): Generator<void> {
  const { input, plan } = feed;
  let end;
  do {
    // The length is checked each time, because the caller can shrink or detach the buffer.
    const content = !plan.sampled && input.content?.length === plan.total
      ? input.content
      : undefined;
    const largest = content ? LARGEST_BATCH_IN_MEMORY : BATCH_SIZE;
    const length = Math.min(batchLength(plan, feed.batchSize), feed.left, largest);
    const start = clock.now();
    const bytes = content?.subarray(feed.done, feed.done + length) ??
      feed.read(length);
    feed.waitedMs += clock.now() - start;
    feed.take(bytes);
    end = clock.now();

    if (end - start < 1) feed.batchSize = Math.min(feed.batchSize * 2, largest);
    // A slow contiguous read mostly waits for the disk's read-ahead, which a shorter one does too.
    else if (end - start > 4 && plan.sampled) {
      feed.batchSize = Math.max(feed.batchSize >> 1, SMALLEST_BATCH);
    }
    yield;
  } while (feed.left > 0 && end < deadline);
}
