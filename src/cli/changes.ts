import { escapeName } from "../manifest/escape.ts";
import { turnIfDue } from "../support/event_loop.ts";
import type { UpdateChange } from "../tree/compare/change_set.ts";
import type { Output } from "./output.ts";

const FLUSH_EVERY = 1024;

/**
 * Prints changes as --diff and --update do, and counts them. Those that `fails` picks stand out.
 */
export async function printChanges(
  changes: Iterable<UpdateChange>,
  output: Output,
  fails = ({ kind }: UpdateChange): boolean => kind === "damaged",
): Promise<Record<"all" | "size" | "content" | "damaged", number>> {
  const counts = { all: 0, size: 0, content: 0, damaged: 0 };
  for (const change of changes) {
    const { kind, path, from, reason } = change;
    const names = from === undefined ? path : `${from} -> ${path}`;
    output.result(() => `${kind.padEnd(9)}${escapeName(names)}\n`, () => change, fails(change));
    if (reason) counts[reason]++;
    if (kind === "damaged") counts.damaged++;
    if (++counts.all % FLUSH_EVERY > 0) continue;
    output.flush();
    await turnIfDue();
  }
  return counts;
}
