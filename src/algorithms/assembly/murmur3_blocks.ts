// Cutting a stream into blocks, for every variant of MurmurHash3.

import { STATE, WINDOW } from "./memory";

/** A u64. The x86 variants use its low half. */
export const LENGTH: usize = STATE + 16;
/** An unfinished block, padded with zeros. A word of zeros scrambles to zero. */
export const HELD: usize = STATE + 32;

export function update(
  length: usize,
  block: usize,
  consume: (at: usize, end: usize) => void,
): void {
  const held = load<usize>(LENGTH) % block;
  store<u64>(LENGTH, load<u64>(LENGTH) + u64(length));
  const taken = min(length, block - held);
  memory.copy(HELD + held, WINDOW, taken);
  if (held + taken < block) return;
  consume(HELD, HELD + block);
  const rest = (length - taken) % block;
  consume(WINDOW + taken, WINDOW + length - rest);
  memory.fill(HELD, 0, block);
  memory.copy(HELD, WINDOW + length - rest, rest);
}
