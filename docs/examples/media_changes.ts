// Reports what was added, removed, changed, moved or damaged in a media folder since the last run.
// Only the files that were written to are read, and a run that is stopped goes on from there.
//
//     deno run -RW media_changes.ts [--dry-run] FOLDER

import { parseArgs } from "@std/cli/parse-args";
import { exists } from "@std/fs";
import { type UpdateChange, updateManifest } from "../../src/tree/mod.ts";

const { _: operands, "dry-run": dryRun, ...unknown } = parseArgs(Deno.args, {
  boolean: ["dry-run"],
  string: ["_"], // A folder named 007 is not the number 7.
});
const folder = String(operands[0]);
const wellFormed = operands.length === 1 && Object.keys(unknown).length === 0;
if (!wellFormed || !await exists(folder, { isDirectory: true })) {
  console.error("usage: deno run -RW media_changes.ts [--dry-run] FOLDER");
  Deno.exit(2);
}

const NOT_TO_BE_RECORDED = new Error("a dry run");

/** The changes are recorded only once they have been reported. */
function report(changes: UpdateChange[]): void {
  for (const { kind, path, from } of changes) console.log(kind, from ? `${from} -> ${path}` : path);
  if (changes.length === 0) console.log("no changes");
  if (changes.some(({ kind }) => kind === "damaged")) Deno.exitCode = 1;
  if (dryRun) throw NOT_TO_BE_RECORDED;
}

try {
  await updateManifest(`${folder}/.media.sums`, folder, { exclude: [".*"], apply: report });
} catch (error) {
  if (error !== NOT_TO_BE_RECORDED) throw error;
}
