import { changed, failure, show } from "../support/errors.ts";
import type { Seekable } from "./input.ts";
import type { Reader } from "./source.ts";

const NAME = "reader";

/** Opens a caller's reader, for blocking reads or for reads in flight. */
export function openReader(reader: Reader, blocking: boolean): Seekable {
  const { size } = reader;
  if (!Number.isSafeInteger(size) || size < 0) {
    throw failure("INVALID_SOURCE", NAME, `size must be an integer from 0, got ${show(size)}`);
  }
  const read = (into: Uint8Array, position: number): number | Promise<number> =>
    reader.readAt(into, position);
  const readSync = (into: Uint8Array, position: number): number => {
    const count = read(into, position);
    if (!(count instanceof Promise)) return count;
    count.catch(() => {});
    throw failure("NEEDS_ASYNC", NAME, "readAt returned a promise; call sparseHash or fullHash");
  };
  return {
    name: NAME,
    size,
    callerOwned: true,
    sizeIsClaimed: true,
    ...(blocking ? { readSync } : { read }),
    confirmUnchanged(): void {
      if (reader.size !== size) throw changed(NAME);
    },
  };
}
