// Hashing one file of many, on whichever thread.

import { sizesDiffer } from "../digest/label.ts";
import type { Settings } from "../digest/settings.ts";
import { hashInput } from "../hashing/hash_input.ts";
import type { Hashed, ReadingOptions } from "../hashing/reading.ts";
import type { Disk } from "../sources/disk.ts";
import { openPath } from "../sources/file.ts";
import type { FileStat } from "../sources/file_system.ts";
import { type Input, isSequential } from "../sources/input.ts";
import { open } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { FatalError, SparseDigestError } from "../support/errors.ts";

/** How many entries a supplier should give at a time. */
export const GROUP_SIZE = 256;

export function* inGroups<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let at = 0; at < items.length; at += GROUP_SIZE) yield items.slice(at, at + GROUP_SIZE);
}

export interface Task {
  /** Only a path can go to a worker. */
  readonly source: Source | ByteStream;
  readonly settings: Settings;
  /** Whether a folder listing has just shown it to be a regular file. */
  readonly listed?: boolean;
  /** A source of another size is not read. */
  readonly size?: number;
  /** The slices to hash, if not all. With none, the source is only opened. */
  readonly only?: readonly number[];
}

export interface HashedOutcome extends Hashed {
  readonly kind: "hashed";
  /** The file that was read, for a run that asked for `versions`. */
  readonly file?: FileStat;
}

export type Outcome =
  | HashedOutcome
  | { readonly kind: "resized" | "present"; readonly size: number }
  | { readonly kind: "failed"; readonly error: SparseDigestError };

/** A task, and its outcome once there is one. One that comes with its outcome is not run. */
export interface Entry {
  readonly task: Task;
  outcome?: Outcome;
  /** Called just before the task starts, and may still change it. */
  prepare?(): void;
  /** Sees the outcome as soon as there is one. After "again", the entry's task runs, new or not. */
  review?(outcome: Outcome): "again" | "done";
}

export interface TaskContext extends ReadingOptions {
  readonly disk: Disk;
  readonly versions?: boolean;
  /** Whether a source that is open should be left to another thread. */
  readonly declines?: (input: Input, task: Task) => boolean;
}

export function failed(error: unknown): Outcome {
  if (error instanceof SparseDigestError && !(error instanceof FatalError)) {
    return { kind: "failed", error };
  }
  throw error;
}

/** Throws only what the caller's own code throws, or an abort's reason. */
export function runTask(task: Task, context: TaskContext): Outcome | Promise<Outcome> {
  const { source, listed, only } = task;
  if (only) context = { ...context, only };
  try {
    const outcome = typeof source === "string"
      ? consume(
        openPath(source, context.disk, {
          knownRegularFile: listed,
          unseen: listed || task.settings.scheme !== "full",
          uncached: context.uncached,
        }),
        task,
        context,
      )
      : open(source, context.disk, context).then((input) => consume(input, task, context));
    return outcome instanceof Promise ? outcome.catch(failed) : outcome;
  } catch (error) {
    return failed(error);
  }
}

/** Closes `input` when it is done, at once or later. */
function consume(input: Input, task: Task, context: TaskContext): Outcome | Promise<Outcome> {
  const { settings, size, only } = task;
  let outcome: Outcome | Promise<Outcome> | undefined;
  try {
    if (sizesDiffer(input.size, size)) return { kind: "resized", size: input.size! };
    if (only?.length === 0) return { kind: "present", size: input.size ?? 0 };
    if (context.declines?.(input, task)) throw new SparseDigestError("WORKER_FAILED", "declined");

    const file = context.versions && !isSequential(input) ? input.onDisk?.stat : undefined;
    const toOutcome = ({ hex, size, sampled, bytesRead }: Hashed): Outcome =>
      sizesDiffer(size, task.size)
        ? { kind: "resized", size }
        : { kind: "hashed", hex, size, sampled, bytesRead, file };
    const hashed = hashInput(input, settings, context);
    outcome = hashed instanceof Promise
      ? hashed.then(toOutcome).finally(() => input.close?.())
      : toOutcome(hashed);
    return outcome;
  } finally {
    if (!(outcome instanceof Promise)) input.close?.();
  }
}
