import { update } from "../tree/update_manifest.ts";
import type { Run } from "./run.ts";
import { runUpdating, summaryOf } from "./updating.ts";

export async function runMode(run: Run): Promise<void> {
  run.output.note(summaryOf(await runUpdating(run, update)));
}
