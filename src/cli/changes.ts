import { escapeName } from "../manifest/escape.ts";
import type { UpdateChange } from "../tree/update/update.ts";
import type { Output } from "./output.ts";

const FLUSH_EVERY = 1024;

/** Prints changes as --diff and --update do. Those that `fails` picks stand out. */
export function printChanges(
  changes: readonly UpdateChange[],
  output: Output,
  fails = ({ kind }: UpdateChange): boolean => kind === "damaged",
): void {
  changes.forEach((change, i) => {
    const { kind, path, from } = change;
    const names = from === undefined ? path : `${from} -> ${path}`;
    output.result(() => `${kind.padEnd(9)}${escapeName(names)}\n`, () => change, fails(change));
    if (i % FLUSH_EVERY === 0) output.flush();
  });
}
