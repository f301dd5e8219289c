// What the cache keeps of one read of one file.

import type { Settings } from "../../digest/settings.ts";
import type { FileStat } from "../../sources/file_system.ts";
import { fnv1a } from "../../support/fnv1a.ts";
import { MS } from "../../support/timing.ts";
import type { HashedOutcome } from "../../scheduler/read.ts";

/**
 * A write in the same tick as the one before it leaves a file's times as they were. So a time
 * proves nothing unless it was already old when the file was read.
 */
export type Trust = "none" | "mtime" | "both";

export interface FileRecord {
  readonly size: number;
  /** In whole milliseconds and whole seconds, which is all that Deno gives. */
  readonly mtime: number;
  readonly ctime: number;
  readonly inode: string;
  readonly trust: Trust;
  readonly sampled: boolean;
  readonly recipe: string;
  readonly hex: string;
}

function mtimeOf({ modifiedMs }: FileStat): number {
  return Math.floor(modifiedMs);
}

function ctimeOf({ changedMs }: FileStat): number {
  return Math.floor(changedMs / 1000);
}

/** `readAt` is a time before the read began. */
export function recordOf(
  stat: FileStat,
  settings: Settings,
  outcome: HashedOutcome,
  readAt: number,
): FileRecord {
  const isOld = (ms: number): boolean => ms < readAt - MS.racy;
  return {
    size: stat.size,
    mtime: mtimeOf(stat),
    ctime: ctimeOf(stat),
    inode: String(stat.inode),
    trust: !isOld(stat.modifiedMs) ? "none" : isOld(stat.changedMs) ? "both" : "mtime",
    sampled: outcome.sampled,
    recipe: settings.recipe,
    hex: outcome.hex,
  };
}

/** Bun and Node give a fraction, which can round up to a millisecond that Deno has not reached. */
export function hasMoved(record: FileRecord, stat: FileStat): boolean {
  return Math.abs(record.mtime - mtimeOf(stat)) > 1;
}

/** Whether nothing claims to have written to the file. Content that differs then is damage. */
export function hasSameMtime(record: FileRecord, stat: FileStat): boolean {
  return record.trust !== "none" && record.size === stat.size && !hasMoved(record, stat);
}

export function isCurrent(record: FileRecord, stat: FileStat): boolean {
  return record.trust === "both" && hasSameMtime(record, stat) && record.ctime === ctimeOf(stat) &&
    record.inode === String(stat.inode);
}

/** SQLite does not notice a flipped bit in a row, which would become a wrong digest. */
function checksum(text: string, end: number): number {
  return fnv1a(text, end) >>> 2;
}

/** The inode comes first, for the index on it. */
export function formatRecord(
  { inode, size, mtime, ctime, trust, sampled, recipe, hex }: FileRecord,
): string {
  const text = `${inode} ${size} ${mtime} ${ctime} ${trust} ${Number(sampled)} ${recipe} ${hex}`;
  return `${text} ${checksum(text, text.length)}`;
}

export function parseRecord(text: string | undefined): FileRecord | undefined {
  if (!text) return undefined;
  const fields = text.split(" ");
  if (fields.length !== 9 || Number(fields[8]) !== checksum(text, text.lastIndexOf(" "))) {
    return undefined;
  }
  return {
    inode: fields[0],
    size: Number(fields[1]),
    mtime: Number(fields[2]),
    ctime: Number(fields[3]),
    trust: fields[4] as Trust,
    sampled: fields[5] === "1",
    recipe: fields[6],
    hex: fields[7],
  };
}
