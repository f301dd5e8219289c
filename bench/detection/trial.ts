// What a trial is, and how it is scored.

import { type SchemeName, sparseHashSync, type SyncSource } from "../../mod.ts";
import { parseLabel } from "../../src/digest/label.ts";
import { sliceHex, slicesInPart } from "../../src/digest/slices.ts";

export const KIB = 2 ** 10;
export const MIB = 2 ** 20;
export const FILE_SIZE = 100 * MIB;
export const TRIALS = 200;
export const SCHEMES: readonly SchemeName[] = [
  "percent",
  "bounded",
  "imohash",
  "oshash",
  "full",
  "striped",
];
/** After the schemes, which check all of a striped file, comes one part in ten of it. */
export const COLUMNS: readonly string[] = [...SCHEMES.map((scheme) => `\`${scheme}\``), "one part"];

/** One file's digests, in the order of SCHEMES. */
export type Digests = readonly string[];
export type Trial = readonly [before: Digests, after: Digests];

export interface Score {
  readonly change: string;
  readonly trials: number;
  /** In the order of COLUMNS. */
  readonly caught: readonly number[];
}

export function digestsOf(source: SyncSource): Digests {
  // The hex, not the label: a change of size counts only if the digest itself shows it. Parts
  // need the label.
  return SCHEMES.map((scheme) =>
    sparseHashSync(source, { scheme, jobs: 1 })[scheme === "striped" ? "label" : "hex"]
  );
}

export function repeat(trial: (index: number) => Trial): Trial[] {
  return Array.from({ length: TRIALS }, (_, index) => trial(index));
}

export function score(change: string, trials: readonly Trial[]): Score {
  const caught = SCHEMES.map((_, i) =>
    trials.filter(([before, after]) => before[i].split(":").at(-1) !== after[i].split(":").at(-1))
      .length
  );
  // Each trial checks another part, as nights would. Every part checks the size.
  const inPart = trials.filter(([before, after], night) => {
    const [old, now] = [before, after].map((digests) => parseLabel(digests.at(-1)!));
    const slices = slicesInPart(old, [night, 10]);
    return old.size !== now.size || sliceHex(old.hex, 10, slices) !== sliceHex(now.hex, 10, slices);
  });
  return { change, trials: trials.length, caught: [...caught, inPart.length] };
}
