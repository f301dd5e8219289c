// The side of a diff that is a folder.

import { loadAlgorithm } from "../../algorithms/load.ts";
import type { Attempt } from "../../digest/guesses.ts";
import type { Settings } from "../../digest/settings.ts";
import type { Resolver } from "../../manifest/resolver.ts";
import { prefixOf } from "../../support/paths.ts";
import type { Comparison } from "../comparison.ts";
import { report } from "../options.ts";
import { entryFor, type NamedEntry, type Scan } from "../scan.ts";
import { GROUP_SIZE, type Outcome } from "../scheduler/task.ts";
import { read, stateOf, survey } from "../survey.ts";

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

  // New files come last: only now are a list's settings known, and which files may have moved.
  const gone = comparison.goneRows();
  const isListed = (hex: string): boolean => catalog.hexes.find(hex) !== undefined;
  const guesses = usualRow === undefined ? undefined : catalog.at(usualRow).guesses;
  const entryOf = (name: string): NamedEntry => {
    const entry = entryFor({ name, path: prefixOf(folder) + name }, name, usual(), memory);
    if (gone.length === 0 && !memory) return { name, task: { ...entry.task, only: [] } };
    if (!guesses || guesses.isProven) return entry;
    const attempts: Attempt[] = [];
    const guessing = {
      name,
      task: entry.task,
      review(outcome: Outcome): "again" | "done" {
        if (outcome.kind !== "hashed") return "done";
        const attempt = { ...outcome, settings: this.task.settings };
        attempts.push(attempt);
        if (isListed(outcome.hex)) guesses.confirm(attempt);
        const settings = !isListed(outcome.hex) && !guesses.isProven && guesses.next(attempts);
        if (settings) this.task = { ...this.task, settings };
        return settings ? "again" : "done";
      },
    };
    return guessing;
  };
  const supply = function* (): Generator<NamedEntry[]> {
    for (let at = 0; at < fresh.length; at += GROUP_SIZE) {
      yield fresh.slice(at, at + GROUP_SIZE).map(entryOf);
    }
  };
  for await (const settled of scan.run(supply())) {
    for (const { name, task: { settings }, outcome } of settled) {
      if (outcome.kind === "failed") report(outcome.error, scan.options);
      else {newcomers.add(name, {
          settings,
          size: outcome.size,
          hex: outcome.kind === "hashed" ? outcome.hex : "",
        });}
    }
  }
}
