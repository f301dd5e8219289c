// A worker's side of looking at many files.

import { Disk } from "../sources/disk.ts";
import { clock, MS, timer } from "../support/timing.ts";
import { statFolder, type StatReply, type StatTask } from "./stat.ts";

/** Gives the outcomes of the leading tasks. A bundle that takes long leaves the rest to others. */
export function job({ base, tasks }: { base: string | undefined; tasks: StatTask[] }): StatReply {
  const [start, isOver, disk] = [clock.now(), timer(MS.bundle), new Disk(base)];
  const outcomes = [];
  for (const task of tasks) {
    outcomes.push(statFolder(task, disk));
    if (isOver()) break;
  }
  return { ms: clock.now() - start, outcomes };
}
