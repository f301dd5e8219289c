import { WINDOW } from "./memory";

/** Reverses the bits of each of the window's first `length` bytes, and of a few after them. */
export function mirror(length: usize): void {
  const nibbles = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const shifted = i8x16.shl(nibbles, 4);
  const mask = i8x16.splat(15);
  for (let at = WINDOW; at < WINDOW + length; at += 16) {
    const bytes = v128.load(at);
    const low = v128.and(bytes, mask), high = v128.and(i16x8.shr_u(bytes, 4), mask);
    v128.store(at, v128.or(v128.swizzle(shifted, low), v128.swizzle(nibbles, high)));
  }
}
