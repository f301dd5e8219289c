// The side of a diff that is a folder.

import { loadAlgorithm } from "../../algorithms/load.ts";
import type { Attempt, Guesses } from "../../digest/guesses.ts";
import type { Settings } from "../../digest/settings.ts";
import type { Resolver } from "../../manifest/resolver.ts";
import { prefixOf } from "../../support/paths.ts";
import type { Catalog } from "../compare/manifest_index.ts";
import type { Comparison } from "../compare/change_set.ts";
import { report } from "../options.ts";
import { entryFor, type NamedEntry, type Scan } from "../context.ts";
import { Script, type Steps } from "../../scheduler/job.ts";
import { inGroups, type Task } from "../../scheduler/read.ts";
import { read, stateOf, survey } from "../compare/pair.ts";

export async function compareWithFolder(
  comparison: Comparison,
  scan: Scan,
  folder: string,
  resolver: Resolver,
  defaults: Settings,
): Promise<void> {
  const { catalog, newcomers } = comparison;
  const memory = scan.cache?.tree(folder);
  const usualRow = catalog.usualRow();
  const usual = (): Settings => usualRow === undefined ? defaults : catalog.at(usualRow).settings;
  await loadAlgorithm(usual());

  const fresh: string[] = [];
  const sightings = survey(comparison, {
    scan,
    folder,
    resolver,
    memory,
    spares: () => true,
    examine: (subject) => read(subject, memory, subject.stored.size),
  }, (name) => fresh.push(name));
  for await (const group of sightings) {
    for (const seen of group) {
      if ("error" in seen) {
        report(seen.error, scan.options);
        comparison.markUnknown(seen.name);
        continue;
      }
      if (seen.outcome.kind === "failed") report(seen.outcome.error, scan.options);
      comparison.mark(seen.subject.first, stateOf(seen));
    }
  }
  scan.rules.filter.warnIfNoneTaken(scan.options);

  // New files come last: only now are a list's settings known, and whether any file can have moved.
  const mayHaveMoved = comparison.goneRows().length > 0;
  const guesses = usualRow === undefined ? undefined : catalog.at(usualRow).guesses;
  const entryOf = (name: string): NamedEntry => {
    const entry = entryFor({ name, path: prefixOf(folder) + name }, name, usual(), memory);
    if (!mayHaveMoved) return memory ? entry : { name, task: { ...entry.task, only: [] } };
    if (!guesses || guesses.isProven) return entry;
    return Object.assign(new Script(entry.task, seekTwin(entry.task, guesses, catalog)), { name });
  };
  const supply = function* (): Generator<NamedEntry[]> {
    for (const names of inGroups(fresh)) yield names.map(entryOf);
  };
  for await (const settled of scan.run(supply())) {
    for (const { name, task: { settings }, outcome } of settled) {
      const hex = outcome.kind === "hashed" ? outcome.hex : "";
      if (outcome.kind === "failed") report(outcome.error, scan.options);
      else newcomers.add(name, { settings, size: outcome.size, hex });
    }
  }
}

/**
 * Hashes a new file under each guess, until it has a listed digest or another file has shown which.
 */
function* seekTwin(task: Task, guesses: Guesses, catalog: Catalog): Steps<void> {
  const attempts: Attempt[] = [];
  for (let settings; (settings = guesses.next(attempts));) {
    const outcome = yield { ...task, settings };
    if (outcome.kind !== "hashed") return;
    attempts.push({ ...outcome, settings });
    if (catalog.hexes.find(outcome.hex) !== undefined) return guesses.confirm(attempts.at(-1)!);
    if (guesses.isProven && attempts.some((attempt) => attempt.settings === guesses.all[0])) return;
  }
}
