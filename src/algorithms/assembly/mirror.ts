import { WINDOW } from "./memory";

/** In memory, because Deno would build a constant vector again for each use. */
const MIRRORED: usize = memory.data<u8>([0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15]);
const LOW_NIBBLE: usize = memory.data<u8>([15]);

/** Reverses the bits of each of the window's first `length` bytes, and of a few after them. */
export function mirror(length: usize): void {
  const nibbles = v128.load(MIRRORED);
  const shifted = i8x16.shl(nibbles, 4);
  const mask = v128.load8_splat(LOW_NIBBLE);
  for (let at = WINDOW; at < WINDOW + length; at += 16) {
    const bytes = v128.load(at);
    const low = v128.and(bytes, mask), high = v128.and(i16x8.shr_u(bytes, 4), mask);
    v128.store(at, v128.or(v128.swizzle(shifted, low), v128.swizzle(nibbles, high)));
  }
}
