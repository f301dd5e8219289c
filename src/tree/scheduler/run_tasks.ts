import { Digest } from "../../digest/digest.ts";
import { abortable, turn, turnIfDue } from "../../support/event_loop.ts";
import type { HashOptions, ReadOptions } from "../../digest/options.ts";
import { IS_DENO } from "../../support/runtime.ts";
import { Backlog, type Slot, type Supply } from "./backlog.ts";
import type { Crew } from "./crew.ts";
import type { Tally } from "./tally.ts";
import { runTask, type Task } from "./task.ts";

/** Workers start once the work has taken about as long as starting one does. */
const ALONE_MS = IS_DENO ? 30 : 15;
/** How long this thread hashes before it looks after the workers and the consumer again. */
const STINT_MS = 1;

/**
 * Runs tasks on this thread and on the pool. Tasks come in groups and outcomes go out in groups,
 * because an `await` for each would cost as much as hashing a small file.
 */
export async function* runTasks<Kind extends Task>(
  supply: Supply<Kind>,
  { signal, jobs, headers, fetch, timeout }: ReadOptions,
  tally?: Tally,
): AsyncGenerator<Required<Slot<Kind>>[]> {
  const backlog = new Backlog(supply);
  const { unclaimed } = backlog;
  const onProgress: HashOptions["onProgress"] = tally && ((progress) => {
    tally.advance(backlog, progress);
    tally.report();
  });
  const options: HashOptions = { signal, jobs, headers, fetch, timeout, onProgress };
  let hireAt = jobs === 1 ? Infinity : performance.now() + ALONE_MS;
  let crew: Crew | undefined;

  try {
    while (backlog.hasMore()) {
      signal?.throwIfAborted();
      if (crew?.failure) throw crew.failure;
      backlog.refill(crew?.appetite ?? 2);
      if (backlog.idle) {
        await abortable(Promise.race([backlog.arrival, crew?.news()].filter(Boolean)), signal);
      } else if (crew && backlog.refilling) await Promise.race([backlog.refilling, turn()]);

      if (unclaimed.length > 1 && performance.now() > hireAt) {
        hireAt = Infinity;
        crew = await import("./crew.ts").then(
          ({ Crew }) => new Crew(unclaimed, jobs, tally),
          () => undefined,
        );
      }
      crew?.dispatch();

      const stop = performance.now() + STINT_MS;
      for (let slot; (slot = unclaimed.shift());) {
        const running = runTask(slot.task, options);
        slot.outcome = running instanceof Promise ? await running : running;
        tally?.finish(backlog, slot.outcome instanceof Digest ? slot.outcome.size : 0);
        if (performance.now() > stop) break;
      }
      tally?.report();
      const settled = backlog.takeSettled();
      if (settled.length > 0) yield settled;
      await turnIfDue();
    }
  } finally {
    crew?.dismiss();
    tally?.stop();
    backlog.close();
  }
}
