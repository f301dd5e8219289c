// A worker's side of reading one file on several threads.

import { disk } from "../../sources/disk.ts";
import { openPath } from "../../sources/file.ts";
import { type Input, isSequential, type Seekable } from "../../sources/input.ts";
import { wholePlan } from "../../schemes/scheme.ts";
import { SCHEMES } from "../../schemes/table.ts";
import type { ShareRequest } from "../../pool/protocol.ts";
import { join, Ring } from "./ring.ts";

/** The hashing thread may be held up by its caller, and must not hold the worker. */
const PATIENCE_MS = 100;

/** Nothing if the path cannot be opened, or by now leads to another file. */
function openSameFile(path: string, stamp: string): Seekable | undefined {
  let input: Input | undefined;
  try {
    input = openPath(path);
    if (!isSequential(input) && input.onDisk?.stamp === stamp && disk.stat(path).stamp === stamp) {
      return input;
    }
  } catch {
    // The hashing thread has the file open, and does without this worker.
  }
  input?.close?.();
  return undefined;
}

/** Helps where it can. Whatever it leaves, the hashing thread reads, and reports the errors of. */
export function serveShare({ path, stamp, settings, sampled, ring: layout }: ShareRequest): void {
  const input = join(layout) && openSameFile(path, stamp);
  if (!input) return;
  try {
    const plan = sampled
      ? SCHEMES[settings.scheme].sample(input.size, settings)!
      : wholePlan(input.size);
    const ring = new Ring(layout, input, plan);
    do {
      for (let batch; (batch = ring.claim()) !== undefined;) ring.deliver(batch);
    } while (ring.waitForRoom(PATIENCE_MS));
  } finally {
    input.close?.();
  }
}
