// Streaming XXH3, 64 and 128 bits. The last stripe of a message is hashed differently, so an
// update always holds back at least one byte.

import { STATE, SUMS, WINDOW, WINDOW_SIZE, writeDigest } from "./memory";
import {
  avalanche,
  mix16,
  PRIME32_1,
  PRIME32_2,
  PRIME32_3,
  PRIME64_1,
  PRIME64_2,
  PRIME64_3,
  PRIME64_4,
  PRIME64_5,
  SECRET,
} from "./xxh3_shared";
import { short64, writeShort128 } from "./xxh3_short";

const STRIPE: usize = 64;
const STRIPES_PER_BLOCK: usize = 16;
const BLOCK: usize = STRIPE * STRIPES_PER_BLOCK;
const LONGEST_SHORT: u64 = 240;
const HELD_SIZE: usize = 256;

const LANES: usize = STATE;
const LENGTH: usize = STATE + 64;
const STRIPES_IN_BLOCK: usize = STATE + 72;
const HELD_COUNT: usize = STATE + 76;
/** Directly before HELD, so that a last stripe which straddles both is contiguous. */
const PREVIOUS_STRIPE: usize = STATE + 80;
const HELD: usize = PREVIOUS_STRIPE + STRIPE;

const NO_SUMS: usize = memory.data(64, 16);
const FIRST_LANES: usize = memory.data<u64>([
  PRIME32_3,
  PRIME64_1,
  PRIME64_2,
  PRIME64_3,
  PRIME64_4,
  PRIME32_2,
  PRIME64_5,
  PRIME32_1,
]);

/** Adds the stripes from `data` to `end` to four of the eight lanes. */
function accumulateHalf(lanes: usize, data: usize, end: usize, key: usize): void {
  let products0 = v128.load(lanes), products1 = v128.load(lanes, 16);
  let sum0 = i64x2.splat(0), sum1 = i64x2.splat(0);
  for (; data < end; data += STRIPE, key += 8) {
    const data0 = v128.load(data), data1 = v128.load(data, 16);
    const keyed0 = v128.xor(data0, v128.load(key)), keyed1 = v128.xor(data1, v128.load(key, 16));
    const lows = v128.shuffle<u32>(keyed0, keyed1, 0, 2, 4, 6);
    const highs = v128.shuffle<u32>(keyed0, keyed1, 1, 3, 5, 7);
    products0 = i64x2.add(products0, i64x2.extmul_low_i32x4_u(lows, highs));
    products1 = i64x2.add(products1, i64x2.extmul_high_i32x4_u(lows, highs));
    sum0 = i64x2.add(sum0, data0);
    sum1 = i64x2.add(sum1, data1);
  }
  // Each lane takes its neighbour's data. Sums commute, so one swap serves all the stripes.
  v128.store(lanes, i64x2.add(products0, v128.shuffle<u64>(sum0, sum0, 1, 0)));
  v128.store(lanes, i64x2.add(products1, v128.shuffle<u64>(sum1, sum1, 1, 0)), 16);
}

function accumulate(lanes: usize, data: usize, stripes: usize, key: usize): void {
  const end = data + stripes * STRIPE;
  accumulateHalf(lanes, data, end, key);
  accumulateHalf(lanes + 32, data + 32, end, key + 32);
}

/** Ends a block, after adding `sums` to the lanes. */
function scramble(sums: usize): void {
  for (let at: usize = 0; at < 64; at += 16) {
    const lanes = i64x2.add(v128.load(LANES + at), v128.load(sums + at));
    const mixed = v128.xor(v128.xor(lanes, i64x2.shr_u(lanes, 47)), v128.load(SECRET + 128 + at));
    v128.store(LANES + at, i64x2.mul(mixed, i64x2.splat(PRIME32_1)));
  }
}

function consume(data: usize, stripes: usize): void {
  let inBlock = load<usize>(STRIPES_IN_BLOCK);
  while (stripes > 0) {
    const count = min(stripes, STRIPES_PER_BLOCK - inBlock);
    accumulate(LANES, data, count, SECRET + inBlock * 8);
    data += count * STRIPE;
    stripes -= count;
    inBlock = (inBlock + count) % STRIPES_PER_BLOCK;
    if (inBlock == 0) scramble(NO_SUMS);
  }
  store<usize>(STRIPES_IN_BLOCK, inBlock);
}

export function xxh3Update(length: usize): void {
  if (load<u64>(LENGTH) == 0) memory.copy(LANES, FIRST_LANES, 64);
  store<u64>(LENGTH, load<u64>(LENGTH) + u64(length));

  const held = load<usize>(HELD_COUNT);
  const taken = min(length, HELD_SIZE - held);
  memory.copy(HELD + held, WINDOW, taken);
  store<usize>(HELD_COUNT, held + taken);
  if (taken == length) return;

  consume(HELD, HELD_SIZE / STRIPE);
  const stripes = (length - taken - 1) / STRIPE;
  consume(WINDOW + taken, stripes);
  const rest = taken + stripes * STRIPE;
  memory.copy(PREVIOUS_STRIPE, (stripes > 0 ? WINDOW + rest : HELD + HELD_SIZE) - STRIPE, STRIPE);
  memory.copy(HELD, WINDOW + rest, length - rest);
  store<usize>(HELD_COUNT, length - rest);
}

/**
 * Puts in SUMS what each block of a full window would add to the lanes. That does not depend on
 * the lanes, so any thread can work it out.
 */
export function xxh3SumBlocks(): void {
  memory.fill(SUMS, 0, WINDOW_SIZE / STRIPES_PER_BLOCK);
  for (let block: usize = 0; block < WINDOW_SIZE / BLOCK; block++) {
    accumulate(SUMS + block * STRIPE, WINDOW + block * BLOCK, STRIPES_PER_BLOCK, SECRET);
  }
}

/** Takes in SUMS. One or more whole blocks must have come before, and at least one must follow. */
export function xxh3AddBlockSums(): void {
  consume(HELD, load<usize>(HELD_COUNT) / STRIPE);
  store<usize>(HELD_COUNT, 0);
  store<u64>(LENGTH, load<u64>(LENGTH) + u64(WINDOW_SIZE));
  for (let block: usize = 0; block < WINDOW_SIZE / BLOCK; block++) scramble(SUMS + block * STRIPE);
}

function consumeHeld(): void {
  const held = load<usize>(HELD_COUNT);
  consume(HELD, (held - 1) / STRIPE);
  accumulate(LANES, HELD + held - STRIPE, 1, SECRET + 121);
}

function merge(sum: u64, key: usize): u64 {
  for (let at: usize = 0; at < 64; at += 16) sum += mix16(LANES + at, key + at);
  return avalanche(sum);
}

export function xxh3Digest(): void {
  const length = load<u64>(LENGTH);
  if (length <= LONGEST_SHORT) return writeDigest(short64(HELD, usize(length)), 0);
  consumeHeld();
  writeDigest(merge(length * PRIME64_1, 11), 0);
}

export function xxh128Digest(): void {
  const length = load<u64>(LENGTH);
  if (length <= LONGEST_SHORT) return writeShort128(HELD, usize(length));
  consumeHeld();
  writeDigest(merge(~(length * PRIME64_2), 117), merge(length * PRIME64_1, 11));
}
