import { clock } from "../support/timing.ts";
import { scrub } from "../tree/scrub_manifest.ts";
import { counted, formatDuration } from "./format.ts";
import type { Run } from "./run.ts";
import { runUpdating, summaryOf } from "./updating.ts";

export async function runMode(run: Run): Promise<void> {
  const result = await runUpdating(run, scrub, { cycle: run.args.integer("cycle") });
  const { part: [k, n], partsNeverRead, oldestRead } = result;
  const age = oldestRead && formatDuration(Math.max(clock.wallTime() - oldestRead.getTime(), 0));
  const cycle = age
    ? `the oldest part was read ${age} ago`
    : `${counted(partsNeverRead, "part")} never read`;
  run.output.note(`${summaryOf(result)}; scrubbed part ${k} of ${n}, ${cycle}`);
}
