import { escapeName } from "../manifest/escape.ts";
import { turnIfDue } from "../support/event_loop.ts";
import type { ScrubChange } from "../tree/update/plan.ts";
import type { Output } from "./output.ts";

const FLUSH_EVERY = 1024;
const HELD: readonly ScrubChange["kind"][] = ["damaged", "suspect", "missing"];

/** Prints changes, and counts them. On a terminal, those that `fails` picks stand out. */
export async function printChanges(
  changes: Iterable<ScrubChange>,
  output: Output,
  fails = ({ kind }: ScrubChange): boolean => HELD.includes(kind),
): Promise<Record<"all" | "size" | "content", number>> {
  const counts = { all: 0, size: 0, content: 0 };
  for (const change of changes) {
    const { kind, path, from, reason } = change;
    const names = from === undefined ? path : `${from} -> ${path}`;
    output.result(() => `${kind.padEnd(9)}${escapeName(names)}\n`, () => change, fails(change));
    if (reason) counts[reason]++;
    if (++counts.all % FLUSH_EVERY > 0) continue;
    output.flush();
    await turnIfDue();
  }
  output.flush();
  return counts;
}
