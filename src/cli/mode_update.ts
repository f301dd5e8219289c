import { invalidOption } from "../digest/settings.ts";
import { update } from "../tree/update_manifest.ts";
import { printChanges } from "./changes.ts";
import { counted, formatSize } from "./format.ts";
import { localOnly, type Run, treeOptions } from "./run.ts";

export async function runMode(run: Run): Promise<void> {
  const { args, disk, output } = run;
  if (args.operands.length !== 2 || args.operands[0] === "-") {
    throw invalidOption("--update takes a MANIFEST, which need not exist yet, and a DIR");
  }
  const [manifest, folder] = localOnly(args.operands);
  const options = { ...treeOptions(run), relative: args.has("relative"), force: args.has("force") };
  const { changes, files, bytesRead, links } = await update(
    manifest,
    folder,
    disk,
    options,
    output.onAbandon,
  );
  const { all, damaged } = await printChanges(changes, output);
  if (damaged > 0) {
    output.failed = true;
    output.note(
      `${
        counted(damaged, "file")
      } changed with the same size and mtime: restore from a backup, or accept with --force`,
    );
  }
  output.note(
    `${counted(files, "file")}, ${counted(all, "change")}, ${formatSize(bytesRead)} read, ${
      counted(links, "link")
    } skipped`,
  );
}
