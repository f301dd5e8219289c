import { IS_DENO } from "./runtime.ts";

const SLICE_MS = 4;

/** Deno takes 10 ms to load its setImmediate, but is slow to free the memory of closed channels. */
const MOST_CHANNELS_ON_DENO = 250;
let channels = 0;

// One clock for all calls, so that many short or concurrent ones cannot add up to a long block.
let sliceStart: number | undefined;
let nextTurn: Promise<void> | undefined;

function afterOtherTasks(callback: () => void): void {
  const host = globalThis as { setImmediate?(callback: () => void): unknown };
  if ((!IS_DENO || ++channels > MOST_CHANNELS_ON_DENO) && host.setImmediate) {
    return void host.setImmediate(callback);
  }
  // Browsers delay nested timers, and those of hidden tabs by a second. Messages are not delayed.
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    port2.close();
    callback();
  };
  port2.postMessage(0);
}

/** A promise to await when the event loop has waited long enough for a turn. */
export function turnIfDue(): Promise<void> | undefined {
  const now = performance.now();
  return now - (sliceStart ??= now) < SLICE_MS ? undefined : turn();
}

export function turn(): Promise<void> {
  return nextTurn ??= new Promise((resolve) =>
    afterOtherTasks(() => {
      sliceStart = performance.now();
      nextTurn = undefined;
      resolve();
    })
  );
}

/** Waits for `work`, but no longer than until `signal` aborts. */
export function abortable<T>(work: T | Promise<T>, signal?: AbortSignal): T | Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    Promise.resolve(work).then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
