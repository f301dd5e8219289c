/** The name of a scheme: the rule that says which bytes go into the hash. */
export type SchemeName =
  | "percent"
  | "percent-php83"
  | "bounded"
  | "striped"
  | "full"
  | "imohash"
  | "oshash";

export type ParameterName = "coverage" | "samples" | "slices" | "sampleSize" | "threshold";
export type Parameters = Readonly<Record<ParameterName, number>>;

export interface ParameterRule {
  readonly name: ParameterName;
  /** Stands before the value in a label. */
  readonly letter: string;
  readonly standard: number;
  readonly least: number;
  readonly most?: number;
  readonly multipleOf?: number;
}

/** The ranges of one source that are hashed: `count` of them, each `length` bytes long. */
export interface Plan {
  readonly sampled: boolean;
  readonly count: number;
  readonly length: number;
  /** Their lengths added up. Only the last can be shorter than the rest. */
  readonly total: number;
  /** Where a range starts. Offsets never decrease, but ranges may overlap. */
  offset(index: number): number;
}

/** A source cut into stripes of `width` bytes, which go to `slices` messages in rotation. */
export interface Stripes {
  readonly size: number;
  readonly slices: number;
  readonly width: number;
}

export interface Scheme {
  readonly parameters: readonly ParameterRule[];
  /** The samples of a binary source, or nothing if it is too small to be sampled. */
  sample(size: number, parameters: Parameters): Plan | undefined;
  /** The stripes of a source, or nothing if it is too small to have any. */
  stripe?(size: number, parameters: Parameters): Stripes | undefined;
  /** Whether a source that starts with `head` is hashed whole at any size. */
  isText?(head: Uint8Array): boolean;
  /** Whether the size, in decimal, follows the samples into the hash. */
  readonly appendsSize?: boolean;
  /**
   * Whether the cost grows with the size anyway, so that the gaps may be read if that is faster.
   */
  readonly linear?: boolean;
  readonly smallestSize?: number;
  readonly fixedAlgorithm?: string;
  /** Works the size into the finished digest. */
  finish?(digest: Uint8Array, size: number): void;
}

/** How many leading bytes `isText` is given. */
export const HEAD_SIZE = 512;

export const BLOCK_SIZE_RULE: ParameterRule = {
  name: "sampleSize",
  letter: "b",
  standard: 4096,
  least: 64,
  multipleOf: 64,
};

const atStart = (): number => 0;

export function wholePlan(size: number): Plan {
  return { sampled: false, count: size > 0 ? 1 : 0, length: size, total: size, offset: atStart };
}

/** Two blocks at each end, and between them those at `inner(0)`, `inner(1)` and so on. */
export function framedPlan(
  size: number,
  count: number,
  length: number,
  inner: (index: number) => number,
): Plan {
  const offset = (index: number): number => {
    if (index < 2) return index * length;
    return index < count - 2 ? inner(index - 2) : size - (count - index) * length;
  };
  return { sampled: true, count, length, total: count * length, offset };
}

export function listedPlan(offsets: readonly number[], length: number): Plan {
  const count = offsets.length;
  return { sampled: true, count, length, total: count * length, offset: (index) => offsets[index] };
}
