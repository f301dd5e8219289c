import { findBuiltIn, loadAlgorithm } from "../algorithms/load.ts";
import { type Digest, toDigest } from "../digest/digest.ts";
import type { HashOptions } from "../digest/options.ts";
import { checkOptions, invalidOption, type Settings, settingsFrom } from "../digest/settings.ts";
import { Disk } from "../sources/disk.ts";
import { openSync, withInput } from "../sources/open.ts";
import type { ByteStream, Source, SyncSource } from "../sources/source.ts";
import { failure, show } from "../support/errors.ts";
import { turnIfDue } from "../support/event_loop.ts";
import { hashInput } from "./hash_input.ts";
import { hashBlocking } from "./in_turns.ts";

/**
 * Hashes samples of a source. Small sources and text are hashed whole.
 *
 * @example
 * ```ts
 * import { sparseHash } from "@x/sparsedigest";
 *
 * const digest = await sparseHash("movie.mkv", { scheme: "bounded" });
 * console.log(digest.hex, digest.label);
 * ```
 */
export async function sparseHash(source: Source, options: HashOptions = {}): Promise<Digest> {
  return await hashSource(source, settingsFrom(options), options);
}

/**
 * Does what {@linkcode sparseHash} does, and blocks until it is done.
 *
 * @example
 * ```ts
 * import { sparseHashSync } from "@x/sparsedigest";
 *
 * console.log(`${sparseHashSync("movie.mkv", { algorithm: "sha256" })}`);
 * ```
 */
export function sparseHashSync(source: SyncSource, options: HashOptions = {}): Digest {
  const settings = settingsFrom(options);
  const create = findBuiltIn(settings);
  if (!create) {
    const instead = settings.scheme === "full" ? "fullHash" : "sparseHash";
    throw failure(
      "NEEDS_ASYNC",
      settings.algorithm,
      `cannot be loaded synchronously; call ${instead}`,
    );
  }
  options.signal?.throwIfAborted();
  const input = openSync(source, Disk.for(source), options);
  try {
    return toDigest(settings, hashBlocking(input, settings, create, options));
  } finally {
    input.close?.();
  }
}

/**
 * Hashes every byte of a source or a stream, as `sha256sum` or `xxhsum` would.
 *
 * @example
 * ```ts
 * import { fullHash } from "@x/sparsedigest";
 *
 * console.log(`${await fullHash("movie.mkv", { algorithm: "sha256" })}`);
 * console.log(`${await fullHash(new Blob(["from a stream"]).stream())}`);
 * ```
 */
export async function fullHash(
  source: Source | ByteStream,
  options: HashOptions = {},
): Promise<Digest> {
  return await hashSource(source, settingsFrom(underFull(options)), options);
}

/**
 * Does what {@linkcode fullHash} does, and blocks until it is done.
 *
 * @example
 * ```ts
 * import { fullHashSync } from "@x/sparsedigest";
 *
 * console.log(fullHashSync(new Uint8Array([1, 2, 3])).base64);
 * ```
 */
export function fullHashSync(source: SyncSource, options: HashOptions = {}): Digest {
  return sparseHashSync(source, underFull(options));
}

function underFull(options: HashOptions): HashOptions {
  checkOptions(options);
  const { scheme = "full" } = options;
  if (scheme === "full") return { ...options, scheme };
  throw invalidOption(`scheme must be full or left out for a full hash, got ${show(scheme)}`);
}

async function hashSource(
  source: Source | ByteStream,
  settings: Settings,
  options: HashOptions,
): Promise<Digest> {
  const disk = Disk.for(source);
  await loadAlgorithm(settings); // A bad name fails before any I/O.
  await turnIfDue();
  const hashed = await withInput(
    source,
    disk,
    options,
    (input) => hashInput(input, settings, options),
  );
  return toDigest(settings, hashed);
}
