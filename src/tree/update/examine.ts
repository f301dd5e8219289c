// What an update makes of one file that has a line.

import type { Settings } from "../../digest/settings.ts";
import { isUnchanged } from "../../sources/file_system.ts";
import { changed } from "../../support/errors.ts";
import { hasMoved, hasSameMtime } from "../cache/record.ts";
import type { TreeMemory } from "../cache/folder_cache.ts";
import type { Match } from "../compare/verify.ts";
import type { Steps } from "../../scheduler/job.ts";
import { failed } from "../../scheduler/read.ts";
import { read, type Sighting, type Subject } from "../compare/pair.ts";

/** Whether the content differs from its line, though its size and mtime are those of that line. */
export function isDamaged({ stored, recalled }: Subject, { matches, outcome }: Match): boolean {
  const listed = recalled?.listed;
  return !matches && outcome.kind === "hashed" && listed?.hex === stored.hex &&
    outcome.file !== undefined && hasSameMtime(listed, outcome.file);
}

/** Whether the file was written to, in a way that its samples do not show. */
export function isTouched({ stored, recalled }: Subject, { matches, outcome }: Match): boolean {
  const listed = recalled?.listed;
  return matches && outcome.kind === "hashed" && outcome.sampled && listed?.hex === stored.hex &&
    outcome.file !== undefined && hasMoved(listed, outcome.file);
}

export interface Examined extends Sighting {
  /** The digest under other settings, if those were named. */
  readonly rehashed?: Match;
}

export function* examine(
  subject: Subject,
  memory: TreeMemory | undefined,
  target: (settings: Settings) => Settings,
  force: boolean,
): Steps<Examined> {
  let seen = yield* read(subject, memory);
  // The first read may have been at fault.
  if (isDamaged(subject, seen)) seen = yield* read(subject, memory);
  const settings = target(seen.settings);
  const before = seen.outcome;
  if (
    settings === seen.settings || before.kind !== "hashed" || (isDamaged(subject, seen) && !force)
  ) return seen;

  const outcome = yield { source: subject.found.path, settings, listed: true };
  if (outcome.kind !== "hashed") return { ...seen, outcome };
  // The new digest must be of the content that was checked against the old one.
  if (before.file && outcome.file && !isUnchanged(before.file, outcome.file)) {
    return { ...seen, outcome: failed(changed(subject.found.path)) };
  }
  memory?.remember(subject.recalled!, settings, outcome);
  return { ...seen, rehashed: { matches: seen.matches, outcome, settings } };
}
