import { readFullySync, type Seekable } from "../../sources/input.ts";
import { clock, wasSlowPage } from "../../support/timing.ts";

const PROBES = 8;

/** Whether a file seems to be in the page cache. A cold one costs two small reads. */
export function looksCached(input: Seekable): boolean {
  if (input.unbuffered) return false;
  const byte = new Uint8Array(1);
  readFullySync(input, byte, 0); // Not timed, because the code may be running for the first time.
  let slow = 0;
  for (let i = 1; i <= PROBES && slow < 2; i++) {
    const start = clock.now();
    readFullySync(input, byte, Math.floor(input.size * i / (PROBES + 1)));
    if (wasSlowPage(clock.now() - start)) slow++;
  }
  return slow < 2;
}
