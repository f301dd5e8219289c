/**
 * Tells whether large files have changed by hashing samples of them instead of every byte. It runs
 * on Deno, Bun and Node and in browsers, and by default gives the digests of the PHP library
 * mfonte/sparsedigest.
 *
 * ```ts
 * import { sparseHash, verify } from "@x/sparsedigest";
 *
 * const { label } = await sparseHash("movie.mkv"); // or a URL, a Blob or bytes
 * console.log(await verify("movie.mkv", label)); // true
 * ```
 *
 * ## What sampling misses
 *
 * A sampled digest catches a file that was replaced, re-encoded or cut short. **It misses an edit
 * that keeps the size and falls between two samples**, such as a flipped bit. Choose a `scheme`:
 *
 * | Scheme              | Reads                               | For                                  |
 * | ------------------- | ----------------------------------- | ------------------------------------ |
 * | `percent` (default) | a tenth                             | the PHP library's digests            |
 * | `bounded`           | 1 MiB of a binary file over 8 MiB   | huge or remote files                 |
 * | `striped`           | all of it, and later a slice a time | finding bit rot, a part each night   |
 * | `full`              | all of it                           | `sha256sum`'s digests, and tampering |
 *
 * ## Whole trees
 *
 * `@x/sparsedigest/tree` lists, checks and compares folders, and keeps a manifest current:
 *
 * ```ts
 * import { checkManifest, updateManifest } from "@x/sparsedigest/tree";
 *
 * console.log(await updateManifest("media.sums", "media"));
 * for await (const result of checkManifest("media.sums", { root: "media", part: [3, 10] })) {
 *   if (result.status !== "ok") console.log(result);
 * }
 * ```
 *
 * ## The command
 *
 * ```sh
 * deno run -R jsr:@x/sparsedigest/cli --help   # near a package.json, add --no-config
 * bunx jsr add @x/sparsedigest && bun node_modules/@x/sparsedigest/cli.js --help
 * ```
 *
 * The manual is in the package's docs/ folder.
 *
 * @module
 */

export type { CustomAlgorithm, Hasher } from "./src/algorithms/hasher.ts";
export { ALGORITHMS } from "./src/algorithms/names.ts";
export { Digest } from "./src/digest/digest.ts";
export { type ErrorCode, SparseDigestError } from "./src/support/errors.ts";
export { fullHash, fullHashSync, sparseHash, sparseHashSync } from "./src/hashing/hash.ts";
export { inspect, type Inspection, type Range } from "./src/hashing/inspect.ts";
export type {
  DigestOptions,
  HashOptions,
  Progress,
  ReadOptions,
  S3Options,
} from "./src/digest/options.ts";
export type { ByteStream, DenoFile, Reader, Source, SyncSource } from "./src/sources/source.ts";
export { samples } from "./src/hashing/samples.ts";
export type { SchemeName } from "./src/schemes/scheme.ts";
export { matches, verify, type VerifyOptions } from "./src/hashing/verify.ts";
