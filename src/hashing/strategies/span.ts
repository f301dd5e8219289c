import type { Plan } from "../../schemes/scheme.ts";
import type { Feed } from "../feed.ts";

/** One read of a source that covers one or more samples, and the gaps between them. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** Where the message stands once this span's samples are hashed. */
  readonly to: number;
}

/** The most that one `take` is given, so that a slow algorithm still leaves room for turns. */
const PIECE_SIZE = 65_536;

/** The longest read from the message's byte `from` on, within `maxGap` and `maxLength`. */
export function spanAt(plan: Plan, from: number, maxGap: number, maxLength: number): Span {
  let index = Math.floor(from / plan.length);
  const skipped = from - index * plan.length;
  const start = plan.offset(index) + skipped;
  const rest = Math.min(plan.length - skipped, plan.total - from);
  if (rest > maxLength) return { start, end: start + maxLength, to: from + maxLength };
  let end = start + rest;
  while (++index < plan.count) {
    const next = plan.offset(index);
    if (next < start || next - end > maxGap || next + plan.length - start > maxLength) break;
    end = next + Math.min(plan.length, plan.total - index * plan.length);
  }
  return { start, end, to: Math.min(index * plan.length, plan.total) };
}

/** Hashes the samples of a span that was read into `bytes`. */
export function* takeSpan(feed: Feed, span: Span, bytes: Uint8Array): Generator<void> {
  const { plan } = feed;
  let sinceYield = 0;
  while (feed.done < span.to) {
    const index = Math.floor(feed.done / plan.length);
    const skipped = feed.done - index * plan.length;
    const at = plan.offset(index) + skipped - span.start;
    const length = Math.min(plan.length - skipped, span.to - feed.done, PIECE_SIZE);
    feed.take(bytes.subarray(at, at + length));
    if ((sinceYield += length) < PIECE_SIZE && feed.done < span.to) continue;
    sinceYield = 0;
    yield;
  }
}
