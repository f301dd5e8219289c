import type { Plan } from "../schemes/scheme.ts";
import { readFullySync, type Seekable } from "../sources/input.ts";

/** The most that is read before it is hashed: the kernel's window, which fits a core's cache. */
export const BATCH_SIZE = 131_072;

/**
 * Fills `into` with the message, which is the plan's ranges end to end, from its byte `from` on.
 */
export function readBatch(input: Seekable, plan: Plan, from: number, into: Uint8Array): Uint8Array {
  let index = Math.floor(from / plan.length);
  let skipped = from - index * plan.length;
  for (let at = 0; at < into.length; index++, skipped = 0) {
    const count = Math.min(plan.length - skipped, into.length - at);
    const part = count === into.length ? into : into.subarray(at, at + count);
    readFullySync(input, part, plan.offset(index) + skipped);
    at += count;
  }
  return into;
}

/** At most `size` bytes, and whole samples if they fit, so that no sample costs two reads. */
export function batchLength(plan: Plan, size: number): number {
  return plan.length < size ? size - size % plan.length : size;
}
