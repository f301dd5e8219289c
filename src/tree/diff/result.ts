import type { ByteStream, Source } from "../../sources/source.ts";
import type { Change, Comparison } from "../compare/change_set.ts";

export type Side = Source | ByteStream;

/** The changes, and what they rest on. */
export interface Diff {
  readonly changes: Iterable<Change>;
  /** The files that are on both sides, and those of them that were called equal on samples. */
  readonly compared: number;
  readonly sampled: number;
  readonly links: number;
}

export function conclude(comparison: Comparison, links: number, reversed = false): Diff {
  const compared = comparison.count("same", "sampled", "content", "size");
  return {
    changes: comparison.changes(reversed) as Iterable<Change>,
    compared,
    sampled: comparison.count("sampled"),
    links,
  };
}
