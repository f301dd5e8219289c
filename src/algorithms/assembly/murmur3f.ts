// Streaming MurmurHash3, the x64 128-bit variant, with seed 0.

import { STATE, writeDigest } from "./memory";
import { HELD, LENGTH, update } from "./murmur3_blocks";

const BLOCK: usize = 16;
const C1: u64 = 0x87C37B91114253D5;
const C2: u64 = 0x4CF5AD432745937F;

const H1: usize = STATE;
const H2: usize = STATE + 8;

function firstWord(block: usize): u64 {
  return rotl<u64>(load<u64>(block) * C1, 31) * C2;
}

function secondWord(block: usize): u64 {
  return rotl<u64>(load<u64>(block, 8) * C2, 33) * C1;
}

function consume(data: usize, end: usize): void {
  let h1 = load<u64>(H1), h2 = load<u64>(H2);
  for (; data < end; data += BLOCK) {
    h1 = (rotl<u64>(h1 ^ inline.always(firstWord(data)), 27) + h2) * 5 + 0x52DCE729;
    h2 = (rotl<u64>(h2 ^ inline.always(secondWord(data)), 31) + h1) * 5 + 0x38495AB5;
  }
  store<u64>(H1, h1);
  store<u64>(H2, h2);
}

export function murmur3fUpdate(length: usize): void {
  update(length, BLOCK, consume);
}

function finalMix(x: u64): u64 {
  x = (x ^ (x >> 33)) * 0xFF51AFD7ED558CCD;
  x = (x ^ (x >> 33)) * 0xC4CEB9FE1A85EC53;
  return x ^ (x >> 33);
}

export function murmur3fDigest(): void {
  // The held bytes are padded with zeros, and a word of zeros mixes to zero.
  const h1 = load<u64>(H1) ^ firstWord(HELD) ^ load<u64>(LENGTH);
  const h2 = load<u64>(H2) ^ secondWord(HELD) ^ load<u64>(LENGTH);
  const a = finalMix(h1 + h2), b = finalMix(h1 + h2 + h2);
  writeDigest(a + b, a + b + b);
}
