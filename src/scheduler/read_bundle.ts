// Tasks and outcomes as they pass between threads. Copying an object for each would cost a third
// as much as hashing a small file, so they travel as columns.

import type { Settings } from "../digest/settings.ts";
import type { Outcome, Task } from "./read.ts";

export interface Bundle {
  readonly base: string | undefined;
  readonly versions: boolean | undefined;
  /** Joined with NUL. */
  readonly paths: string;
  readonly settings: Settings[];
  /** For each task: the index of its settings, whether it is listed, and its size or NaN. */
  readonly numbers: Float64Array;
  readonly only: Map<number, readonly number[]>;
}

export interface PackedOutcomes {
  /** Joined with spaces. */
  readonly hexes: string;
  /** For each outcome: the index of its kind, the size, whether sampled, and the bytes read. */
  readonly numbers: Float64Array;
  /** For each outcome with a file: its device, inode, mtime and ctime. */
  readonly versions: (number | bigint | undefined)[];
}

const KINDS = ["hashed", "resized", "present", "failed"] as const;

export function canTravel({ source, settings }: Task): boolean {
  return typeof source === "string" && !settings.custom && !source.includes("\0");
}

export function packTasks(tasks: readonly Task[], run: Pick<Bundle, "base" | "versions">): Bundle {
  const settings = [...new Set(tasks.map((task) => task.settings))];
  const numbers = new Float64Array(3 * tasks.length);
  const only = new Map<number, readonly number[]>();
  tasks.forEach((task, i) => {
    numbers[3 * i] = settings.indexOf(task.settings);
    numbers[3 * i + 1] = Number(task.listed === true);
    numbers[3 * i + 2] = task.size ?? NaN;
    if (task.only) only.set(i, task.only);
  });
  return { ...run, paths: tasks.map(({ source }) => source).join("\0"), settings, numbers, only };
}

export function unpackTasks({ paths, settings, numbers, only }: Bundle): Task[] {
  return paths.split("\0").map((source, i) => ({
    source,
    settings: settings[numbers[3 * i]],
    listed: numbers[3 * i + 1] === 1,
    size: Number.isNaN(numbers[3 * i + 2]) ? undefined : numbers[3 * i + 2],
    only: only.get(i),
  }));
}

export function packOutcomes(outcomes: readonly Outcome[]): PackedOutcomes {
  const numbers = new Float64Array(4 * outcomes.length);
  const versions: PackedOutcomes["versions"] = [];
  const hexes = outcomes.map((outcome, i) => {
    numbers[4 * i] = KINDS.indexOf(outcome.kind);
    if (outcome.kind !== "failed") numbers[4 * i + 1] = outcome.size;
    if (outcome.kind !== "hashed") return "";
    numbers[4 * i + 2] = Number(outcome.sampled);
    numbers[4 * i + 3] = outcome.bytesRead;
    const { file } = outcome;
    while (file && versions.length < 4 * i) versions.push(undefined);
    if (file) versions.push(file.device, file.inode, file.modifiedMs, file.changedMs);
    return outcome.hex;
  });
  return { hexes: hexes.join(" "), numbers, versions };
}

/** A failure does not travel: the worker may be at fault, so the task is done again elsewhere. */
export function unpackOutcomes(
  { hexes, numbers, versions }: PackedOutcomes,
): (Outcome | "refused")[] {
  return hexes.split(" ").map((hex, i) => {
    const kind = KINDS[numbers[4 * i]];
    const size = numbers[4 * i + 1];
    if (kind === "failed") return "refused";
    if (kind !== "hashed") return { kind, size };
    const sampled = numbers[4 * i + 2] === 1;
    const [device, inode, modifiedMs, changedMs] = versions.slice(4 * i, 4 * i + 4) as number[];
    const file = device === undefined
      ? undefined
      : { kind: "file" as const, size, device, inode, modifiedMs, changedMs, bornMs: 0 };
    return { kind, hex, size, sampled, bytesRead: numbers[4 * i + 3], file };
  });
}
