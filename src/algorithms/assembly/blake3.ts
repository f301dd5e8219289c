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

export const STATE_SIZE: usize = 5632;
export const STATE: usize = memory.data(5632, 16);
export const DIGEST: usize = memory.data(32, 16);

const CHUNKS: usize = STATE;
const HELD_COUNT: usize = STATE + 8;
const DEPTH: usize = STATE + 12;
const HELD: usize = STATE + 16;
/** The chaining values of the subtrees that are complete, largest first. */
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
/** The 16 words of the state and of the block, each as a vector of four lanes. */
const V: usize = memory.data(256, 16);
const M: usize = memory.data(256, 16);

function word(base: usize, index: usize): v128 {
  return v128.load(base + index * 16);
}

function rotate(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shr_u(x, bits), i32x4.shl(x, 32 - bits));
}

function mix(ia: usize, ib: usize, ic: usize, id: usize, x: usize, y: usize): void {
  let a = word(V, ia), b = word(V, ib), c = word(V, ic), d = word(V, id);
  a = i32x4.add(i32x4.add(a, word(M, x)), b);
  d = v128.xor(d, a);
  d = v128.shuffle<u16>(d, d, 1, 0, 3, 2, 5, 4, 7, 6);
  c = i32x4.add(c, d);
  b = rotate(v128.xor(b, c), 12);
  a = i32x4.add(i32x4.add(a, word(M, y)), b);
  d = rotate(v128.xor(d, a), 8);
  c = i32x4.add(c, d);
  v128.store(V + ia * 16, a);
  v128.store(V + ib * 16, rotate(v128.xor(b, c), 7));
  v128.store(V + ic * 16, c);
  v128.store(V + id * 16, d);
}

/** Each hex digit of `order` names a word of the block. */
function round(order: u64): void {
  inline.always(mix(0, 4, 8, 12, usize(order >> 60), usize(order >> 56 & 15)));
  inline.always(mix(1, 5, 9, 13, usize(order >> 52 & 15), usize(order >> 48 & 15)));
  inline.always(mix(2, 6, 10, 14, usize(order >> 44 & 15), usize(order >> 40 & 15)));
  inline.always(mix(3, 7, 11, 15, usize(order >> 36 & 15), usize(order >> 32 & 15)));
  inline.always(mix(0, 5, 10, 15, usize(order >> 28 & 15), usize(order >> 24 & 15)));
  inline.always(mix(1, 6, 11, 12, usize(order >> 20 & 15), usize(order >> 16 & 15)));
  inline.always(mix(2, 7, 8, 13, usize(order >> 12 & 15), usize(order >> 8 & 15)));
  inline.always(mix(3, 4, 9, 14, usize(order >> 4 & 15), usize(order & 15)));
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

/** Takes a block into each lane's chaining value. With a `stride` of 0, all the lanes do the same. */
function compress(block: usize, stride: usize, counter: u64, length: usize, flags: u32): void {
  for (let at: usize = 0; at < BLOCK; at += 16) transpose(block + at, stride, M + at * 4);
  loadIv(V + 128, 4);
  // A group starts at a multiple of four, so no lane's counter carries.
  const steps = stride == CHUNK ? i32x4(0, 1, 2, 3) : i32x4.splat(0);
  v128.store(V + 192, i32x4.add(i32x4.splat(i32(counter)), steps));
  v128.store(V + 208, i32x4.splat(i32(counter >> 32)));
  v128.store(V + 224, i32x4.splat(i32(length)));
  v128.store(V + 240, i32x4.splat(flags));
  inline.always(round(0x0123456789ABCDEF));
  inline.always(round(0x263A704D1BC59EF8));
  inline.always(round(0x34ACD27E6590BF81));
  inline.always(round(0xA7C9E3DF40B25816));
  inline.always(round(0xCD9BFAE872530164));
  inline.always(round(0x9EB58CF1D30A2647));
  inline.always(round(0xBF501986EA2C347D));
  for (let i: usize = 0; i < 8; i++) v128.store(V + i * 16, v128.xor(word(V, i), word(V, i + 8)));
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
  for (let bit = added; (chunks & bit) == 0; bit <<= 1) merge(1, 0);
}

function hashGroup(data: usize): void {
  hashChunks(data, CHUNK, CHUNK, 0);
  for (let lane: usize = 0; lane < 4; lane++) push(lane);
  merge(2, 0);
  merge(1, 0);
  carry(4);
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
