/**
 * Tells whether large files have changed by hashing samples of them instead of every byte.
 *
 * An edit that keeps the size and falls between two samples is missed. Use {@linkcode fullHash}
 * where that matters, and always against someone who means to fool you.
 *
 * @example
 * ```ts
 * import { sparseHash, verify } from "@x/sparsedigest";
 *
 * const digest = await sparseHash("movie.mkv");
 * console.log(await verify("movie.mkv", digest.label));
 * ```
 *
 * @module
 */

export type { CustomAlgorithm, Hasher } from "./src/algorithms/hasher.ts";
export { ALGORITHMS } from "./src/algorithms/names.ts";
export { Digest } from "./src/digest/digest.ts";
export { type ErrorCode, SparseDigestError } from "./src/support/errors.ts";
export { fullHash, fullHashSync, sparseHash, sparseHashSync } from "./src/hashing/hash.ts";
export { inspect, type Inspection, type Range } from "./src/hashing/inspect.ts";
export type { DigestOptions, HashOptions, Progress, ReadOptions } from "./src/digest/options.ts";
export type { ByteStream, DenoFile, Reader, Source, SyncSource } from "./src/sources/source.ts";
export { samples } from "./src/hashing/samples.ts";
export type { SchemeName } from "./src/schemes/scheme.ts";
export { matches, verify, type VerifyOptions } from "./src/hashing/verify.ts";
