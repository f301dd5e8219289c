// The entry point of a kernel for checksums that few people need, but need to be fast.

export { DIGEST, STATE, STATE_SIZE, WINDOW, WINDOW_SIZE } from "./memory";
export { mirror } from "./mirror";
export { murmur3aDigest, murmur3aUpdate, murmur3cDigest, murmur3cUpdate } from "./murmur3_x86";
