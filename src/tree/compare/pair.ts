// A folder, file by file, against the digests that a catalog has for it.

import type { Expected } from "../../digest/guesses.ts";
import type { Resolver } from "../../manifest/resolver.ts";
import type { Recalled, TreeMemory } from "../cache/folder_cache.ts";
import type { Comparison, State } from "./change_set.ts";
import { type Match, match } from "./verify.ts";
import type { Scan } from "../context.ts";
import { known, type Resulting, Script, type Steps } from "../../scheduler/job.ts";
import type { Found } from "../walk/walk.ts";

/** A file, and one of its rows in the catalog. */
export interface Subject {
  readonly found: Found;
  readonly first: number;
  readonly row: number;
  readonly stored: Expected;
  readonly recalled: Recalled | undefined;
}

export interface Sighting extends Match {
  readonly subject: Subject;
}

/** Something that could not be walked. */
type Obstacle = Required<Pick<Found, "name" | "error">>;

export interface SurveyRules<Seen extends Sighting> {
  readonly scan: Scan;
  readonly folder: string;
  readonly resolver: Resolver;
  readonly memory: TreeMemory | undefined;
  /** Whether a digest from the cache, made with these settings, spares the file a read. */
  spares(subject: Subject, match: Match): boolean;
  examine(subject: Subject): Steps<Seen>;
}

/** Hashes a file as its row was, and tells the cache. With `size`, another size needs no read. */
export function* read(
  subject: Subject,
  memory: TreeMemory | undefined,
  size?: number,
): Steps<Sighting> {
  const { matches, outcome, settings } = yield* match({
    source: subject.found.path,
    listed: true,
    size,
  }, subject.stored);
  memory?.remember(subject.recalled!, settings, outcome);
  return { subject, matches, outcome, settings };
}

function fromCache({ stored, recalled }: Subject): Match | undefined {
  for (const settings of stored.guesses?.all ?? [stored.settings]) {
    const outcome = recalled?.outcomeUnder(settings);
    if (!outcome) continue;
    const matches = outcome.hex === stored.hex;
    if (matches) {
      stored.guesses?.confirm({ settings, size: outcome.size, sampled: outcome.sampled });
    }
    // Under a guess, a digest that differs proves nothing.
    return matches || !stored.guesses ? { matches, outcome, settings } : undefined;
  }
}

export function stateOf({ subject: { stored }, matches, outcome }: Sighting): State {
  if (outcome.kind === "failed") return "ignored";
  if ((stored.size ?? outcome.size) !== outcome.size) return "size";
  if (!matches || outcome.kind !== "hashed") return "content";
  return outcome.sampled ? "sampled" : "same";
}

/**
 * Walks the folder, and gives a sighting for each row whose file is there, and an error for what
 * cannot be walked. `onNew` is given the other files.
 */
export async function* survey<Seen extends Sighting>(
  comparison: Comparison,
  rules: SurveyRules<Seen>,
  onNew: (name: string) => void,
): AsyncGenerator<(Seen | Sighting | Obstacle)[]> {
  const { scan, folder, resolver, memory } = rules;
  const { catalog, start } = comparison;
  type Result = Seen | Sighting | Obstacle;

  function firstRowOf(name: string): number | undefined {
    const exact = catalog.paths.find(start + name);
    if (exact !== undefined || catalog.size === 0) return exact;
    const row = catalog.findLoosely(start + name);
    if (row === undefined || comparison.stateAt(row) !== "unseen") return undefined;
    if (!resolver.standsFor(name, comparison.nameAt(row))) return undefined;
    comparison.spellings.set(row, name);
    return row;
  }

  function addEntries(found: Found, entries: Resulting<Result>[]): void {
    const { name, path: source, error } = found;
    const first = error ? undefined : firstRowOf(name);
    if (error) entries.push(known({ name, error }));
    else if (first === undefined) onNew(name);
    if (first === undefined) return;

    comparison.mark(first, "claimed");
    const recalled = memory?.recall(found);
    for (const row of catalog.paths.rowsFrom(first)) {
      const subject = { found, first, row, stored: catalog.at(row), recalled };
      const task = { source, settings: subject.stored.settings };
      const cached = fromCache(subject);
      entries.push(
        cached && rules.spares(subject, cached)
          ? known({
            subject,
            matches: cached.matches,
            outcome: cached.outcome,
            settings: cached.settings,
          })
          : new Script(task, rules.examine(subject)),
      );
    }
  }

  async function* supply(): AsyncGenerator<Resulting<Result>[]> {
    for await (const group of scan.walk(folder, memory)) {
      const entries: Resulting<Result>[] = [];
      for (const found of group) addEntries(found, entries);
      yield entries;
    }
  }
  for await (const settled of scan.run(supply(), folder)) yield settled.map(({ result }) => result);
}
