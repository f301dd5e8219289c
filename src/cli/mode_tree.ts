import { formatLine } from "../manifest/line.ts";
import { treeDigest } from "../tree/tree_digest.ts";
import { forEachOperand, localOnly, requireOperands, type Run, treeOptions } from "./run.ts";

export function runMode(run: Run): Promise<void> {
  return forEachOperand(localOnly(requireOperands(run, "folder")), run.output, async (path) => {
    const { hex, ...totals } = await treeDigest(path, treeOptions(run));
    if (totals.files === 0) run.output.note(`${path}: no file was found`);
    run.output.result(() => formatLine(`${hex}  `, path), () => ({ path, hash: hex, ...totals }));
  });
}
