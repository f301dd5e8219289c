import { invalidOption } from "../digest/settings.ts";
import { diffTrees } from "../tree/diff_trees.ts";
import { escapeName } from "../manifest/line.ts";
import { type Run, sourceOf, treeOptions } from "./run.ts";

export async function runMode(run: Run): Promise<void> {
  const { args: { operands }, output } = run;
  if (operands.length !== 2) {
    throw invalidOption("--diff takes OLD and NEW, each a folder or a manifest");
  }
  if (operands.every((operand) => operand === "-")) {
    throw invalidOption("only one side can be standard input");
  }
  const [before, after] = operands.map(sourceOf);
  for (const change of await diffTrees(before, after, treeOptions(run))) {
    const { kind, path, from } = change;
    const names = from === undefined ? path : `${from} -> ${path}`;
    output.failed = true;
    output.result(() => `${kind.padEnd(9)}${escapeName(names)}\n`, () => change);
  }
}
