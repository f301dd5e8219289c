// The file that keeps each line that left a manifest. docs/cache.md describes its form.

import type { Expected } from "../digest/guesses.ts";
import { formatLabel } from "../digest/label.ts";
import type { Disk } from "../sources/disk.ts";
import { failure, optionOrFlag, SparseDigestError, systemFailure } from "../support/errors.ts";
import { builtin } from "../support/runtime.ts";
import { clock } from "../support/timing.ts";
import { syncFolderOf, withRetries, writeFully } from "./durable.ts";
import { formatLine } from "./escape.ts";
import { type ListOptions, ListReader, type ManifestLine } from "./list_reader.ts";
import { HISTORY_HEADING, historyOf, isHistory } from "./own_files.ts";
import { inheritOwner } from "./ownership.ts";
import { pathKey } from "./path_key.ts";
import { readPieces } from "./pieces.ts";
import { tagOf } from "./tags.ts";

const CHUNK_LENGTH = 65_536;
const REMOVED = /^# \S+ removed, mtime (\S+), (\d+) bytes$/;

export interface HistoryEntry {
  readonly event: "removed" | "changed" | "suspect" | "accepted";
  readonly path: string;
  readonly digests: readonly Expected[];
  /** As they were recorded with the line, if the mtime could be trusted. */
  readonly recorded: { readonly mtime: number; readonly size: number } | undefined;
}

/** Throws now, before long work, if another file stands in the history's place. */
export function requireOwnHistory(manifest: string, disk: Disk): void {
  const history = historyOf(manifest);
  if (disk.kindOf(history) === undefined || isHistory(history, disk)) return;
  const way = optionOrFlag("history: false", "--no-history");
  const reason = `is not a history, so it will not be written to; move it away, or use ${way}`;
  throw failure("WRITE_FAILED", history, reason);
}

/** When this returns, the entries are on the disk. */
export function appendHistory(manifest: string, entries: Iterable<HistoryEntry>, disk: Disk): void {
  const history = historyOf(manifest);
  const path = disk.resolve(history);
  const fs = builtin("node:fs");
  const date = `${new Date(clock.wallTime()).toISOString().slice(0, -5)}Z`;
  const isNew = !disk.statIfPossible(history)?.size;
  // A blank line parts the runs, and ends a line that a crash cut short.
  let text = isNew ? `${HISTORY_HEADING}\n` : "\n";
  let descriptor: number | undefined;
  const flush = (): void => {
    if (descriptor === undefined) {
      withRetries(() => descriptor = fs.openSync(path, "a"));
      if (isNew) inheritOwner(history, manifest, disk);
    }
    writeFully(descriptor!, new TextEncoder().encode(text));
    text = "";
  };
  try {
    let count = 0;
    for (const entry of entries) {
      count++;
      text += formatEntry(entry, date);
      if (text.length > CHUNK_LENGTH) flush();
    }
    if (count === 0) return;
    flush();
    fs.fsyncSync(descriptor!);
    if (isNew) syncFolderOf(path);
  } catch (cause) {
    throw systemFailure(history, cause, "WRITE_FAILED");
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

function formatEntry({ event, path, digests, recorded }: HistoryEntry, date: string): string {
  const facts = recorded
    ? `mtime ${new Date(recorded.mtime).toISOString()}, ${recorded.size} bytes`
    : "mtime unknown";
  const comment = `# ${date} ${event}, ${facts}\n`;
  return digests.map((digest) => comment + formatOldLine(path, digest)).join("");
}

/** A line that says as much as the old one did. JSON and SFV could not stand among the others. */
function formatOldLine(path: string, { settings, size, hex, labelled, guesses }: Expected): string {
  if (labelled) return formatLine(`${formatLabel({ settings, size: size!, hex })}  `, path);
  if (guesses) return formatLine(`${hex}  `, path);
  return formatLine(`${tagOf(settings.algorithm)} (`, path, `) = ${hex}`);
}

/** The `wanted` paths whose latest entry says that they were removed, and gives their mtime. */
export async function readRemoved(
  manifest: string,
  isWanted: (path: string) => boolean,
  disk: Disk,
  options: ListOptions,
): Promise<Map<string, HistoryEntry>> {
  const history = historyOf(manifest);
  // By the position of the comment, which stands just before its line.
  const lines = new Map<number, ManifestLine>();
  for await (const group of new ListReader(history, disk, { ...options, loosely: true }).groups()) {
    for (const line of group) {
      // A line that a crash cut short was never taken out of the manifest.
      if (line instanceof SparseDigestError || !isWanted(pathKey(line.path))) continue;
      lines.set(line.position - 1, line);
    }
  }

  const removed = new Map<string, HistoryEntry>();
  let [position, lastComment] = [0, ""];
  for await (const { pieces } of lines.size > 0 ? readPieces(history, disk, options) : []) {
    for (const { text } of pieces) {
      const line = lines.get(position++);
      if (!line) continue;
      const path = pathKey(line.path);
      // The lines of a file with several digests follow each other, under equal comments.
      const isContinued = text === lastComment && lines.has(position - 3);
      const earlier = isContinued && removed.get(path)?.digests || [];
      lastComment = text;
      const [, time, size] = REMOVED.exec(text) ?? [];
      const recorded = { mtime: Date.parse(time), size: Number(size) };
      const digests = [...earlier, line.expected];
      if (Number.isNaN(recorded.mtime)) removed.delete(path);
      else removed.set(path, { event: "removed", path, digests, recorded });
    }
  }
  return removed;
}
