/** The time spent on warming up, and then on measuring. */
export const PHASES = { warmUpMs: 250, measureMs: 150 };
const FEWEST_CALLS = 3;

export interface Timing<Result> {
  readonly ms: number;
  readonly result: Result;
}

/** The median time of a call in a process that has been making it for a while. */
export async function timeCall<Result>(
  call: () => Result | Promise<Result>,
): Promise<Timing<Result>> {
  let result!: Result;
  let times: number[] = [];
  for (const ms of [PHASES.warmUpMs, PHASES.measureMs]) {
    times = [];
    const end = performance.now() + ms;
    for (let start; (start = performance.now()) < end || times.length < FEWEST_CALLS;) {
      const outcome = call();
      result = outcome instanceof Promise ? await outcome : outcome;
      times.push(performance.now() - start);
    }
  }
  return { ms: times.sort((a, b) => a - b)[times.length >> 1], result };
}

export function printTiming({ ms, result }: Timing<readonly (string | number)[]>): void {
  console.log([ms, ...result].join(" "));
}
