export const RUNTIMES = ["deno", "bun"] as const;
export type Runtime = typeof RUNTIMES[number];

/** One separate run, which gives milliseconds unless its job has another unit. */
export type Trial = () => Promise<number>;

/** One piece of work, as we do it and as the strongest peer does. */
export interface Job {
  readonly work: string;
  readonly peer: string;
  readonly ours: (runtime: Runtime) => Trial;
  /** One figure for both runtimes, unless we are our own peer. A job without one is no ratio. */
  readonly theirs?: Trial | { readonly own: (runtime: Runtime) => Trial };
  readonly unit?: "MB";
  /** Runs before each trial, and is not timed. */
  readonly before?: () => unknown;
  /** The most that our figure may be, as a multiple of the peer's. */
  readonly target?: number | Readonly<Record<Runtime, number>>;
  /** Its name in the README's chart. */
  readonly headline?: string;
  /** Whether it is only for the targets, and not for the manual. */
  readonly internal?: boolean;
  /** The programs that it cannot do without. */
  readonly needs?: readonly string[];
}

/** Makes its files in `folder`, and has each of its jobs measured while they are there. */
export type Suite = (folder: string, measure: (job: Job) => Promise<void>) => Promise<void>;

export interface Result
  extends Pick<Job, "work" | "peer" | "unit" | "target" | "headline" | "internal"> {
  /** Run by run. */
  readonly ours: Record<Runtime, number[]>;
  readonly theirs: Record<Runtime, number[]>;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Ours as a multiple of the peer's in the same round. */
export function figuresOf({ ours, theirs }: Result, runtime: Runtime): number[] {
  return ours[runtime].map((value, round) => value / (theirs[runtime][round] ?? 1));
}
