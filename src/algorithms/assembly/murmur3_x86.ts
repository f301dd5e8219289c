// Streaming MurmurHash3, the variants x86_32 and x86_128, with seed 0.

import { DIGEST, STATE } from "./memory";
import { HELD, LENGTH, update } from "./murmur3_blocks";

const H: usize = STATE;

const C1: u32 = 0x239B961B;
const C2: u32 = 0xAB0E9789;
const C3: u32 = 0x38B34AE5;
const C4: u32 = 0xA1E38B93;

function scramble(at: usize, first: u32, bits: u32, second: u32): u32 {
  return rotl<u32>(load<u32>(at) * first, bits) * second;
}

function avalanche(h: u32): u32 {
  h = (h ^ (h >> 16)) * 0x85EBCA6B;
  h = (h ^ (h >> 13)) * 0xC2B2AE35;
  return h ^ (h >> 16);
}

function consume32(at: usize, end: usize): void {
  let h = load<u32>(H);
  for (; at < end; at += 4) {
    h = rotl<u32>(h ^ scramble(at, 0xCC9E2D51, 15, 0x1B873593), 13) * 5 + 0xE6546B64;
  }
  store<u32>(H, h);
}

function consume128(at: usize, end: usize): void {
  let h1 = load<u32>(H), h2 = load<u32>(H, 4), h3 = load<u32>(H, 8), h4 = load<u32>(H, 12);
  for (; at < end; at += 16) {
    h1 = (rotl<u32>(h1 ^ scramble(at, C1, 15, C2), 19) + h2) * 5 + 0x561CCD1B;
    h2 = (rotl<u32>(h2 ^ scramble(at + 4, C2, 16, C3), 17) + h3) * 5 + 0x0BCAA747;
    h3 = (rotl<u32>(h3 ^ scramble(at + 8, C3, 17, C4), 15) + h4) * 5 + 0x96CD1C35;
    h4 = (rotl<u32>(h4 ^ scramble(at + 12, C4, 18, C1), 13) + h1) * 5 + 0x32AC3B17;
  }
  store<u32>(H, h1);
  store<u32>(H, h2, 4);
  store<u32>(H, h3, 8);
  store<u32>(H, h4, 12);
}

export function murmur3aUpdate(length: usize): void {
  update(length, 4, consume32);
}

export function murmur3cUpdate(length: usize): void {
  update(length, 16, consume128);
}

function ended(lane: usize, first: u32, second: u32): u32 {
  return load<u32>(H + lane * 4) ^ scramble(HELD + lane * 4, first, 15 + u32(lane), second) ^
    load<u32>(LENGTH);
}

export function murmur3aDigest(): void {
  store<u32>(DIGEST, bswap<u32>(avalanche(ended(0, 0xCC9E2D51, 0x1B873593))));
}

export function murmur3cDigest(): void {
  const h2 = ended(1, C2, C3), h3 = ended(2, C3, C4), h4 = ended(3, C4, C1);
  const h1 = ended(0, C1, C2) + h2 + h3 + h4;
  const b = avalanche(h1 + h2), c = avalanche(h1 + h3), d = avalanche(h1 + h4);
  const a = avalanche(h1) + b + c + d;
  store<u32>(DIGEST, bswap<u32>(a));
  store<u32>(DIGEST, bswap<u32>(a + b), 4);
  store<u32>(DIGEST, bswap<u32>(a + c), 8);
  store<u32>(DIGEST, bswap<u32>(a + d), 12);
}
