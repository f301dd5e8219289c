// The sides of a diff that are manifests.

import { sizesDiffer } from "../../digest/label.ts";
import { ListReader, type ManifestLine } from "../../manifest/list_reader.ts";
import type { Disk } from "../../sources/disk.ts";
import { failure, SparseDigestError } from "../../support/errors.ts";
import { withoutLeadingDots } from "../../support/paths.ts";
import { Catalog } from "../compare/manifest_index.ts";
import { areComparable, compareStored, Comparison, type State } from "../compare/change_set.ts";
import { Filter } from "../walk/filter.ts";
import { report, type TreeOptions } from "../options.ts";
import { conclude, type Diff, type Side } from "./result.ts";

/** Only the first list is held whole. */
export async function diffLists(
  before: Side,
  after: Side,
  disk: Disk,
  options: TreeOptions,
): Promise<Diff> {
  const [first, second] = [before, after].map((side) => new ListReader(side, disk, options));
  const { catalog, clashes } = await readCatalog(first, options);
  const comparison = new Comparison(catalog);
  for (const row of clashes) comparison.mark(row, "ignored");
  const incomparable = new Map<number, SparseDigestError>();
  const compare = (
    row: number,
    { path, line, expected: stored }: ManifestLine,
  ): void => {
    const rows = catalog.paths.rowsFrom(row);
    const earlier = comparison.stateAt(row);
    for (const each of rows) {
      const old = catalog.at(each);
      const state = compareStored(old, stored);
      comparison.mark(row, state);
      if (state === "incomparable") {
        const reason =
          `cannot compare a ${old.settings.recipe} digest with a ${stored.settings.recipe} one`;
        incomparable.set(row, failure("INVALID_MANIFEST", path, reason));
      } else if (rows.length === 1 && isVerdict(earlier) && isEqual(earlier) !== isEqual(state)) {
        report(listedAgain(path, line), options);
        comparison.mark(row, "ignored");
      }
    }
  };

  const others: ManifestLine[] = [];
  await forEachListing(second, options, (listing) => {
    const path = withoutLeadingDots(listing.path);
    const row = catalog.paths.find(path);
    if (row !== undefined) compare(row, listing);
    else if (catalog.findLoosely(path) !== undefined) others.push(listing);
    else comparison.newcomers.add(path, listing.expected);
  });
  for (const listing of others) {
    const path = withoutLeadingDots(listing.path);
    const row = catalog.findLoosely(path)!;
    if (comparison.stateAt(row) === "unseen") comparison.spellings.set(row, path);
    if (comparison.spellings.get(row) === path) compare(row, listing);
    else comparison.newcomers.add(path, listing.expected);
  }

  const filter = await Filter.of(options, first.directives, second.directives);
  for (const row of catalog.firstRows()) {
    if (!filter.admitsListed(catalog.paths.at(row))) comparison.mark(row, "ignored");
  }
  for (const row of comparison.newcomers.firstRows()) {
    if (!filter.admitsListed(comparison.newcomers.paths.at(row))) {
      comparison.filteredNewcomers.add(row);
    }
  }
  filter.warnIfNoneTaken(options);
  for (const [row, error] of incomparable) {
    if (comparison.stateAt(row) === "incomparable") report(error, options);
  }
  return conclude(comparison, 0);
}

function isEqual(state: State): boolean {
  return state === "same" || state === "sampled";
}

function isVerdict(state: State): boolean {
  return isEqual(state) || state === "content" || state === "size";
}

function listedAgain(path: string, line: number): SparseDigestError {
  return failure(
    "INVALID_MANIFEST",
    withoutLeadingDots(path),
    `is listed again on line ${line}, with another digest`,
  );
}

async function forEachListing(
  reader: ListReader,
  options: TreeOptions,
  use: (listing: ManifestLine) => void,
): Promise<void> {
  for await (const group of reader.groups()) {
    for (const listing of group) {
      if (listing instanceof SparseDigestError) report(listing, options);
      else use(listing);
    }
  }
}

/** `clashes` are the first rows of paths that have two digests of one kind. */
export async function readCatalog(
  reader: ListReader,
  options: TreeOptions,
): Promise<{ catalog: Catalog; clashes: number[] }> {
  const catalog = new Catalog();
  const clashes: number[] = [];
  await forEachListing(reader, options, ({ path, line, expected: stored }) => {
    const first = catalog.paths.find(withoutLeadingDots(path));
    const earlier = first === undefined
      ? []
      : catalog.paths.rowsFrom(first).map((row) => catalog.at(row));
    if (
      earlier.some((other) => other.hex === stored.hex && !sizesDiffer(other.size, stored.size))
    ) return;
    if (earlier.some((other) => areComparable(other, stored))) {
      report(listedAgain(path, line), options);
      clashes.push(first!);
    } else catalog.add(path, stored);
  });
  return { catalog, clashes };
}
