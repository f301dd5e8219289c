// The main kernel's entry point. This folder is AssemblyScript: `npm run build:kernel` compiles it
// into ../kernel_wasm.ts. Every algorithm starts from a state of zeros.

export { halvesEqual } from "./compare";
export { DIGEST, STATE, STATE_SIZE, SUMS, WINDOW, WINDOW_SIZE } from "./memory";
export { xxh128Digest, xxh3AddBlockSums, xxh3Digest, xxh3SumBlocks, xxh3Update } from "./xxh3";
export { murmur3fDigest, murmur3fUpdate } from "./murmur3f";
export { crc32cDigest, crc32cUpdate } from "./crc32c";
