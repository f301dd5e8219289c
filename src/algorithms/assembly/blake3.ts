// BLAKE3 as a kernel of its own, from its specification. The four lanes of a vector each hash one
// chunk. The last chunk is the root's business, so an update always holds back at least one byte.

import { WINDOW } from "./memory";

export { WINDOW, WINDOW_SIZE } from "./memory";

const BLOCK: usize = 64;
const CHUNK: usize = 1024;
const GROUP: usize = 4 * CHUNK;
const CV_SIZE: usize = 32;

const CHUNK_START: u32 = 1;
const CHUNK_END: u32 = 2;
const PARENT: u32 = 4;
const ROOT: u32 = 8;

export const STATE_SIZE: usize = 9744;
export const STATE: usize = memory.data(9744, 16);
export const DIGEST: usize = memory.data(32, 16);

const CHUNKS: usize = STATE;
const HELD_COUNT: usize = STATE + 8;
const DEPTH: usize = STATE + 12;
const HELD: usize = STATE + 16;
/**
 * The chaining values of the subtrees that are complete, largest first. Until the digest, each is
 * kept as its four quarters, so that a merge has work for every lane.
 */
const STACK: usize = HELD + GROUP;

const IV: usize = memory.data<u32>([
  0x6A09E667,
  0xBB67AE85,
  0x3C6EF372,
  0xA54FF53A,
  0x510E527F,
  0x9B05688C,
  0x1F83D9AB,
  0x5BE0CD19,
]);
/** The order in which each round takes the block's words: a hex digit for each. */
const ORDERS: usize = memory.data<u64>([
  0x0123456789ABCDEF,
  0x263A704D1BC59EF8,
  0x34ACD27E6590BF81,
  0xA7C9E3DF40B25816,
  0xCD9BFAE872530164,
  0x9EB58CF1D30A2647,
  0xBF501986EA2C347D,
]);
/** The 16 words of the state and of the block, each as a vector of four lanes. */
const V: usize = memory.data(256, 16);
const M: usize = memory.data(256, 16);

function word(base: usize, index: usize): v128 {
  return v128.load(base + index * 16);
}

function rotate(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shr_u(x, bits), i32x4.shl(x, 32 - bits));
}

function rotate16(x: v128): v128 {
  return v128.shuffle<u16>(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
}

function rotate8(x: v128): v128 {
  return v128.shuffle<u8>(x, x, 1, 2, 3, 0, 5, 6, 7, 4, 9, 10, 11, 8, 13, 14, 15, 12);
}

function blockWord(order: u64, place: u64): v128 {
  return word(M, usize(order >> 60 - 4 * place & 15));
}

function addTo(index: usize, x: v128): v128 {
  const sum = i32x4.add(word(V, index), x);
  v128.store(V + index * 16, sum);
  return sum;
}

/**
 * The seven rounds, and the chaining value. Half of the state stays in memory, because Bun is slow
 * with all 16 words in locals.
 */
function rounds(): void {
  let v4 = word(V, 4), v5 = word(V, 5), v6 = word(V, 6), v7 = word(V, 7);
  let v12 = word(V, 12), v13 = word(V, 13), v14 = word(V, 14), v15 = word(V, 15);
  for (let round: usize = 0; round < 7; round++) {
    const order = load<u64>(ORDERS + round * 8);
    // Columns.
    v12 = rotate16(v128.xor(v12, addTo(0, i32x4.add(v4, blockWord(order, 0)))));
    v4 = rotate(v128.xor(v4, addTo(8, v12)), 12);
    v13 = rotate16(v128.xor(v13, addTo(1, i32x4.add(v5, blockWord(order, 2)))));
    v5 = rotate(v128.xor(v5, addTo(9, v13)), 12);
    v14 = rotate16(v128.xor(v14, addTo(2, i32x4.add(v6, blockWord(order, 4)))));
    v6 = rotate(v128.xor(v6, addTo(10, v14)), 12);
    v15 = rotate16(v128.xor(v15, addTo(3, i32x4.add(v7, blockWord(order, 6)))));
    v7 = rotate(v128.xor(v7, addTo(11, v15)), 12);
    v12 = rotate8(v128.xor(v12, addTo(0, i32x4.add(v4, blockWord(order, 1)))));
    v4 = rotate(v128.xor(v4, addTo(8, v12)), 7);
    v13 = rotate8(v128.xor(v13, addTo(1, i32x4.add(v5, blockWord(order, 3)))));
    v5 = rotate(v128.xor(v5, addTo(9, v13)), 7);
    v14 = rotate8(v128.xor(v14, addTo(2, i32x4.add(v6, blockWord(order, 5)))));
    v6 = rotate(v128.xor(v6, addTo(10, v14)), 7);
    v15 = rotate8(v128.xor(v15, addTo(3, i32x4.add(v7, blockWord(order, 7)))));
    v7 = rotate(v128.xor(v7, addTo(11, v15)), 7);
    // Diagonals.
    v15 = rotate16(v128.xor(v15, addTo(0, i32x4.add(v5, blockWord(order, 8)))));
    v5 = rotate(v128.xor(v5, addTo(10, v15)), 12);
    v12 = rotate16(v128.xor(v12, addTo(1, i32x4.add(v6, blockWord(order, 10)))));
    v6 = rotate(v128.xor(v6, addTo(11, v12)), 12);
    v13 = rotate16(v128.xor(v13, addTo(2, i32x4.add(v7, blockWord(order, 12)))));
    v7 = rotate(v128.xor(v7, addTo(8, v13)), 12);
    v14 = rotate16(v128.xor(v14, addTo(3, i32x4.add(v4, blockWord(order, 14)))));
    v4 = rotate(v128.xor(v4, addTo(9, v14)), 12);
    v15 = rotate8(v128.xor(v15, addTo(0, i32x4.add(v5, blockWord(order, 9)))));
    v5 = rotate(v128.xor(v5, addTo(10, v15)), 7);
    v12 = rotate8(v128.xor(v12, addTo(1, i32x4.add(v6, blockWord(order, 11)))));
    v6 = rotate(v128.xor(v6, addTo(11, v12)), 7);
    v13 = rotate8(v128.xor(v13, addTo(2, i32x4.add(v7, blockWord(order, 13)))));
    v7 = rotate(v128.xor(v7, addTo(8, v13)), 7);
    v14 = rotate8(v128.xor(v14, addTo(3, i32x4.add(v4, blockWord(order, 15)))));
    v4 = rotate(v128.xor(v4, addTo(9, v14)), 7);
  }
  v128.store(V, v128.xor(word(V, 0), word(V, 8)));
  v128.store(V, v128.xor(word(V, 1), word(V, 9)), 16);
  v128.store(V, v128.xor(word(V, 2), word(V, 10)), 32);
  v128.store(V, v128.xor(word(V, 3), word(V, 11)), 48);
  v128.store(V, v128.xor(v4, v12), 64);
  v128.store(V, v128.xor(v5, v13), 80);
  v128.store(V, v128.xor(v6, v14), 96);
  v128.store(V, v128.xor(v7, v15), 112);
}

/** Turns four words from each of four places, `stride` apart, into four vectors. */
function transpose(from: usize, stride: usize, to: usize): void {
  const a = v128.load(from), b = v128.load(from + stride);
  const c = v128.load(from + 2 * stride), d = v128.load(from + 3 * stride);
  const lowAb = v128.shuffle<u32>(a, b, 0, 4, 1, 5), highAb = v128.shuffle<u32>(a, b, 2, 6, 3, 7);
  const lowCd = v128.shuffle<u32>(c, d, 0, 4, 1, 5), highCd = v128.shuffle<u32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<u64>(lowAb, lowCd, 0, 2));
  v128.store(to, v128.shuffle<u64>(lowAb, lowCd, 1, 3), 16);
  v128.store(to, v128.shuffle<u64>(highAb, highCd, 0, 2), 32);
  v128.store(to, v128.shuffle<u64>(highAb, highCd, 1, 3), 48);
}

function loadIv(to: usize, words: usize): void {
  for (let i: usize = 0; i < words; i++) v128.store(to + i * 16, v128.load32_splat(IV + i * 4));
}

/**
 * Takes a block into each lane's chaining value. With a `stride` of 0, all the lanes do the same.
 */
function compress(block: usize, stride: usize, counter: u64, length: usize, flags: u32): void {
  for (let at: usize = 0; at < BLOCK; at += 16) transpose(block + at, stride, M + at * 4);
  loadIv(V + 128, 4);
  // A group starts at a multiple of four, so no lane's counter carries.
  const steps = stride == CHUNK ? i32x4(0, 1, 2, 3) : i32x4.splat(0);
  v128.store(V + 192, i32x4.add(i32x4.splat(i32(counter)), steps));
  v128.store(V + 208, i32x4.splat(i32(counter >> 32)));
  v128.store(V + 224, i32x4.splat(i32(length)));
  v128.store(V + 240, i32x4.splat(flags));
  rounds();
}

function storeLane(lane: usize, to: usize): void {
  for (let i: usize = 0; i < 8; i++) store<u32>(to + i * 4, load<u32>(V + i * 16 + lane * 4));
}

/** The bytes after `length`, up to the end of its block, must be zero. */
function hashChunks(data: usize, stride: usize, length: usize, lastFlags: u32): void {
  loadIv(V, 8);
  for (let at: usize = 0; at == 0 || at < length; at += BLOCK) {
    const flags = (at == 0 ? CHUNK_START : 0) | (at + BLOCK >= length ? CHUNK_END | lastFlags : 0);
    compress(data + at, stride, load<u64>(CHUNKS), min(length - at, BLOCK), flags);
  }
}

function top(): usize {
  return STACK + load<usize>(DEPTH) * CV_SIZE;
}

function push(lane: usize): void {
  storeLane(lane, top());
  store<usize>(DEPTH, load<usize>(DEPTH) + 1);
}

/** Puts the parents of `pairs` pairs, at the top of the stack, in their place. */
function merge(pairs: usize, flags: u32): void {
  store<usize>(DEPTH, load<usize>(DEPTH) - 2 * pairs);
  loadIv(V, 8);
  compress(top(), BLOCK, 0, BLOCK, PARENT | flags);
  for (let lane: usize = 0; lane < pairs; lane++) push(lane);
}

/** Counts the `added` chunks of the subtree on top, and merges it with those of its own size. */
function carry(added: u64): void {
  const chunks = load<u64>(CHUNKS) + added;
  store<u64>(CHUNKS, chunks);
  for (let bit = added; (chunks & bit) == 0; bit <<= 1) merge(usize(added), 0);
}

function hashGroup(data: usize): void {
  hashChunks(data, CHUNK, CHUNK, 0);
  for (let lane: usize = 0; lane < 4; lane++) push(lane);
  carry(4);
}

function joinQuarters(): void {
  const end = top();
  store<usize>(DEPTH, 0);
  for (let quarters = STACK; quarters < end; quarters += 4 * CV_SIZE) {
    memory.copy(top(), quarters, 4 * CV_SIZE);
    store<usize>(DEPTH, load<usize>(DEPTH) + 4);
    merge(2, 0);
    merge(1, 0);
  }
}

export function blake3Update(length: usize): void {
  const held = load<usize>(HELD_COUNT);
  let at = min(length, GROUP - held);
  memory.copy(HELD + held, WINDOW, at);
  store<usize>(HELD_COUNT, held + at);
  if (at == length) return;
  hashGroup(HELD);
  for (; at + GROUP < length; at += GROUP) hashGroup(WINDOW + at);
  memory.copy(HELD, WINDOW + at, length - at);
  store<usize>(HELD_COUNT, length - at);
}

export function blake3Digest(): void {
  joinQuarters();
  const held = load<usize>(HELD_COUNT);
  memory.fill(HELD + held, 0, GROUP - held);
  let at: usize = 0;
  for (; at + CHUNK < held; at += CHUNK) {
    hashChunks(HELD + at, 0, CHUNK, 0);
    push(0);
    carry(1);
  }
  hashChunks(HELD + at, 0, held - at, load<usize>(DEPTH) == 0 ? ROOT : 0);
  push(0);
  while (load<usize>(DEPTH) > 1) merge(1, load<usize>(DEPTH) == 2 ? ROOT : 0);
  memory.copy(DIGEST, STACK, CV_SIZE);
}
