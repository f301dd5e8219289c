/** The time spent on warming up, and then on measuring. peer.php does the same. */
const PHASE_MS = 150;
const FEWEST_CALLS = 3;

/** The median time of a call in a process that has been making it for a while. */
export async function timeCall<Result>(
  call: () => Result | Promise<Result>,
): Promise<{ ms: number; result: Result }> {
  let result!: Result;
  let times: number[] = [];
  for (let phase = 0; phase < 2; phase++) {
    times = [];
    const end = performance.now() + PHASE_MS;
    for (let start; (start = performance.now()) < end || times.length < FEWEST_CALLS;) {
      const outcome = call();
      result = outcome instanceof Promise ? await outcome : outcome;
      times.push(performance.now() - start);
    }
  }
  return { ms: times.sort((a, b) => a - b)[times.length >> 1], result };
}
