import type { Digest } from "../../digest/digest.ts";
import { runRead } from "../../scheduler/read.ts";
import { isUnchanged } from "../../sources/file_system.ts";
import { turnIfDue } from "../../support/event_loop.ts";
import { MS, timer } from "../../support/timing.ts";
import type { Verified } from "../compare/verify_file.ts";
import type { UpdateContext } from "../update/context.ts";
import type { BuildState } from "./state.ts";

/** One input that a build has to deal with. A file that moved is removed, and added. */
export type InputChange =
  | {
    /** `changed` also stands for an input that is built again with the same content. */
    readonly kind: "added" | "changed";
    /** Relative to the folder, with `/` on every platform. */
    readonly path: string;
    /** Of the content to build. */
    readonly digest: Digest;
    /** Of the content on which the handler last succeeded, if it ever has. */
    readonly previous?: Digest;
  }
  | {
    /** The input is gone, or the globs now leave it out. */
    readonly kind: "removed";
    /** Relative to the folder, with `/` on every platform. */
    readonly path: string;
    /** There is no content. */
    readonly digest?: undefined;
    /** Of the content on which the handler last succeeded, if it ever has. */
    readonly previous?: Digest;
  };

export interface BuildTask {
  readonly change: InputChange;
  /** As it was when it was hashed. */
  readonly file?: Verified;
}

interface HandlerRules {
  readonly concurrency: number;
  readonly onFailure: (error: unknown, path: string) => void;
}

/** Runs the handler on each task, and saves what is done as it goes. An abort starts no more. */
export async function runHandlers(
  tasks: readonly BuildTask[],
  handler: (change: InputChange) => unknown,
  state: BuildState,
  update: UpdateContext,
  { concurrency, onFailure }: HandlerRules,
): Promise<void> {
  const { signal, onNote } = update.context.options;
  let saveFailure: { error: unknown } | undefined;
  let isSaveDue = timer(MS.save);
  function save(): void {
    try {
      if (!saveFailure) state.save();
    } catch (error) {
      saveFailure = { error };
    }
    isSaveDue = timer(MS.save);
  }

  async function run({ change, file }: BuildTask): Promise<void> {
    const { path, digest } = change;
    try {
      await handler(change);
    } catch (error) {
      return onFailure(error, path);
    }
    if (!file || await isStillAsHashed(file, update)) state.finish(path, digest);
    else onNote?.(`${path}: changed while it was being built, so the next run builds it again`);
  }

  async function runAll(queue: BuildTask[]): Promise<void> {
    let next = 0;
    const runInTurn = async (): Promise<void> => {
      while (next < queue.length && !signal?.aborted && !saveFailure) {
        await run(queue[next++]);
        // A handler that never awaits anything real would keep the timer from firing.
        if (isSaveDue()) save();
        await turnIfDue();
      }
    };
    const runners = Array.from({ length: Math.min(concurrency, queue.length) }, runInTurn);
    // All must have ended before the next run may have its turn.
    await Promise.allSettled(runners);
    await Promise.all(runners);
  }

  if (tasks.length === 0) return;
  const interval = setInterval(save, MS.save);
  try {
    // Removals come first, because a new input may have an output of the same name.
    await runAll(tasks.filter(({ file }) => !file));
    await runAll(tasks.filter(({ file }) => file));
  } finally {
    clearInterval(interval);
    save();
  }
  if (saveFailure) throw saveFailure.error;
}

/** Whether the handler can only have seen the content that was hashed. */
async function isStillAsHashed(
  { pair, stat, digests: [{ settings, hex }] }: Verified,
  { prefix, context: { disk }, startedAt }: UpdateContext,
): Promise<boolean> {
  const source = prefix + pair.name;
  const now = disk.statIfPossible(source);
  if (!now || !stat || !isUnchanged(now, stat)) return false;
  // A write in the same tick as the one before it would have left the times as they were.
  if (stat.changedMs < startedAt - MS.racy) return true;
  const outcome = await runRead({ source, settings, knownRegularFile: true }, { disk });
  return outcome.kind === "hashed" && outcome.hex === hex;
}
