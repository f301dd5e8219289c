import { formatLine } from "../manifest/escape.ts";
import { treeDigest } from "../tree/tree_digest.ts";
import { counted, restingOn } from "./format.ts";
import { forEachOperand, localOnly, requireOperands, type Run, treeOptions } from "./run.ts";

export async function runMode(run: Run): Promise<void> {
  const { output } = run;
  let [folders, files, sampled, links] = [0, 0, 0, 0];
  await forEachOperand(localOnly(requireOperands(run, "folder")), output, async (path) => {
    const digest = await treeDigest(path, treeOptions(run));
    const { hex, ...totals } = digest;
    if (totals.files === 0) output.note(`${path}: no file was found`);
    output.result(() => formatLine(`${hex}  `, path), () => ({ path, hash: hex, ...totals }));
    folders++;
    files += digest.files;
    sampled += digest.sampledFiles;
    links += digest.skippedLinks;
  });
  if (folders > 0) output.note(counted(files, "file") + restingOn(sampled, links));
}
