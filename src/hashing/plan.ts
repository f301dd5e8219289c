import { failure } from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import { readFully, readFullySync, type Seekable } from "../sources/input.ts";
import { HEAD_SIZE, type Plan, wholePlan } from "../schemes/scheme.ts";
import { SCHEMES } from "../schemes/table.ts";
import type { Settings } from "../digest/settings.ts";

export function checkSize(name: string, size: number, { scheme }: Settings): void {
  const { smallestSize = 0 } = SCHEMES[scheme];
  if (size >= smallestSize) return;
  throw failure(
    "TOO_SMALL",
    name,
    `${scheme} needs at least ${smallestSize} bytes, and this has ${size}`,
  );
}

function readHeadSync(input: Seekable, length: number): Uint8Array {
  const head = new Uint8Array(Math.min(length, input.size));
  if (head.length > 0) readFullySync(input, head, 0);
  return head;
}

export async function readHead(
  input: Seekable,
  length: number,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  if (input.readSync) return readHeadSync(input, length);
  const head = new Uint8Array(Math.min(length, input.size));
  if (head.length > 0) await abortable(readFully(input, head, 0), signal);
  return head;
}

/** The ranges to hash. `head` is called only where the answer depends on it. */
export function planFor(
  { name, size }: Pick<Seekable, "name" | "size">,
  settings: Settings,
  head: () => Uint8Array,
): Plan {
  checkSize(name, size, settings);
  const { sample, isText } = SCHEMES[settings.scheme];
  const samples = sample(size, settings);
  return samples && !isText?.(head().subarray(0, HEAD_SIZE)) ? samples : wholePlan(size);
}

export function makePlanSync(input: Seekable, settings: Settings): Plan {
  return planFor(input, settings, () => readHeadSync(input, HEAD_SIZE));
}

export async function makePlan(
  input: Seekable,
  settings: Settings,
  signal?: AbortSignal,
): Promise<Plan> {
  const { sample, isText } = SCHEMES[settings.scheme];
  const head = await readHead(
    input,
    isText && sample(input.size, settings) ? HEAD_SIZE : 0,
    signal,
  );
  return planFor(input, settings, () => head);
}
