import { type PoolWorker, poolWorkers } from "../../pool/pool.ts";
import type { Disk } from "../../sources/disk.ts";
import { MS, timer } from "../../support/timing.ts";
import type { Found } from "../walk.ts";
import { statAt } from "./stats_job.ts";

const GROUPS_AHEAD = 32;
const GROUPS_FOR_EACH_WORKER = 6;
/** Fewer are looked at sooner than they are sent. */
const SMALLEST_GROUP = 8;

function ask(worker: PoolWorker, group: Found[], { base }: Disk): Promise<void> {
  return new Promise((resolve) => {
    const end = (numbers: Float64Array | undefined): void => {
      if (numbers) group.forEach((found, i) => found.stat = statAt(numbers, i));
      resolve();
    };
    worker.run("stats", { base, paths: group.map(({ path }) => path).join("\0") }, {
      news() {},
      end,
    });
  });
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
  const ahead: { group: Found[]; done: Promise<void> | undefined }[] = [];
  for (const group of groups) {
    const workers = wasLongAlone() && group.length >= SMALLEST_GROUP ? poolWorkers(jobs) : [];
    const worker = workers.find(({ ready, load }) => ready && load < GROUPS_FOR_EACH_WORKER);
    ahead.push({ group, done: worker && ask(worker, group, disk) });
    if (ahead[0].done && ahead.length < GROUPS_AHEAD) continue;
    await ahead[0].done;
    yield ahead.shift()!.group;
  }
  for (const { group, done } of ahead) {
    await done;
    yield group;
  }
}
