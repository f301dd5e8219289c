import { show, SparseDigestError } from "../support/errors.ts";
import { NAMED } from "./table.ts";

/**
 * The names that `algorithm` takes: the 60 of PHP's `hash_algos()`, and `blake3`.
 *
 * @example
 * ```ts
 * import { ALGORITHMS } from "@x/sparsedigest";
 *
 * console.log(ALGORITHMS.filter((name) => name.startsWith("sha")));
 * ```
 */
export const ALGORITHMS: readonly string[] = Object.freeze(Object.keys(NAMED));

export const STD_PREFIX = "std:";

function bareSpelling(name: string): string {
  return name.toLowerCase().replace(/^sha2[-_]/, "sha").replace(/[-_/]/g, "");
}

/** The one spelling of an algorithm that digests and labels carry. */
export function canonicalName(name: string): string {
  if (Object.hasOwn(NAMED, name)) return name;
  if (/^std:[\w-]+$/i.test(name)) return STD_PREFIX + name.slice(STD_PREFIX.length).toUpperCase();
  const spelling = bareSpelling(name);
  const known = ALGORITHMS.find((candidate) => bareSpelling(candidate) === spelling);
  if (known) return known;
  throw unknownAlgorithm(name, ALGORITHMS, "ALGORITHMS and --list-algorithms have all the names");
}

export function unknownAlgorithm(
  name: string,
  known: readonly string[],
  advice: string,
): SparseDigestError {
  const spelling = bareSpelling(name.slice(0, 40)).replace("xxhash", "xxh");
  const sorted = (text: string): string => [...text].sort().join("");
  // The second term favours a name whose characters were only swapped.
  const distances = known.map(bareSpelling).map((candidate) =>
    editDistance(spelling, candidate) + editDistance(sorted(spelling), sorted(candidate)) / 100
  );
  const nearest = known[distances.indexOf(Math.min(...distances))];
  return new SparseDigestError(
    "UNKNOWN_ALGORITHM",
    `unknown algorithm ${show(name)}; did you mean ${nearest}? (${advice})`,
  );
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}
