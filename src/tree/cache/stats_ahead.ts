import { type PoolWorker, poolWorkers } from "../../pool/pool.ts";
import type { Disk } from "../../sources/disk.ts";
import { MS, timer } from "../../support/timing.ts";
import type { Found } from "../walk/walk.ts";
import { statAt } from "../../scheduler/stats_job.ts";

const GROUPS_AHEAD = 32;
const GROUPS_FOR_EACH_WORKER = 6;
/** Fewer are looked at sooner than they are sent. */
const SMALLEST_GROUP = 8;

/** The reply stays packed while it waits, because objects that wait so long swell the heap. */
interface Waiting {
  readonly group: Found[];
  readonly reply: Promise<Float64Array | undefined> | undefined;
}

function ask(worker: PoolWorker, group: Found[], { base }: Disk): Waiting["reply"] {
  const paths = group.map(({ path }) => path).join("\0");
  return new Promise((end) => worker.run("stats", { base, paths }, { news() {}, end }));
}

async function withStats({ group, reply }: Waiting): Promise<Found[]> {
  const numbers = await reply;
  if (numbers) group.forEach((found, i) => found.stat = statAt(numbers, i));
  return group;
}

/**
 * The same groups, in which idle workers have filled in some of the `stat`s. Where nothing has
 * changed, those are most of the work.
 */
export async function* withStatsAhead(
  groups: Iterable<Found[]>,
  disk: Disk,
  jobs: number | undefined,
): AsyncGenerator<Found[]> {
  const wasLongAlone = timer(MS.alone);
  const ahead: Waiting[] = [];
  for (const group of groups) {
    const workers = wasLongAlone() && group.length >= SMALLEST_GROUP ? poolWorkers(jobs) : [];
    const worker = workers.find(({ ready, load }) => ready && load < GROUPS_FOR_EACH_WORKER);
    ahead.push({ group, reply: worker && ask(worker, group, disk) });
    if (!ahead[0].reply || ahead.length >= GROUPS_AHEAD) yield withStats(ahead.shift()!);
  }
  for (const waiting of ahead) yield withStats(waiting);
}
