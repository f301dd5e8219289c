// The one path from a source to a digest.

import type { Hasher } from "../algorithms/hasher.ts";
import { findBuiltIn, loadAlgorithm } from "../algorithms/load.ts";
import { type Digest, toDigest } from "../digest/digest.ts";
import { failure, show } from "../support/errors.ts";
import type { HashOptions } from "../digest/options.ts";
import type { Input } from "../sources/input.ts";
import { openSync, withInput } from "../sources/open.ts";
import type { ByteStream, Source, SyncSource } from "../sources/source.ts";
import type { Sink } from "./feed.ts";
import { messageChunks, readMessage, readMessageSync, type Summary } from "./message.ts";
import { checkOptions, invalidOption, type Settings, settingsFrom } from "../digest/settings.ts";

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
  const input = openSync(source);
  try {
    const hasher = create();
    const summary = readMessageSync(input, settings, sinkOf(hasher, settings), options);
    return toDigest(hasher.digest(), settings, summary);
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
  await loadAlgorithm(settings); // A bad name fails before any I/O.
  return withInput(source, options, (input) => hashInput(input, settings, options));
}

export async function hashInput(
  input: Input,
  settings: Settings,
  options: HashOptions,
): Promise<Digest> {
  const algorithm = await loadAlgorithm(settings);
  if ("digestChunks" in algorithm) {
    let summary: Summary | undefined;
    const chunks = async function* (): AsyncGenerator<Uint8Array<ArrayBuffer>> {
      summary = yield* messageChunks(input, settings, options);
    };
    const bytes = new Uint8Array(await algorithm.digestChunks(chunks()));
    return toDigest(bytes, settings, summary!);
  }
  const hasher = await algorithm.create();
  const steps = readMessage(input, settings, sinkOf(hasher, settings), options);
  for (;;) {
    const step = await steps.next();
    if (step.done) return toDigest(hasher.digest(), settings, step.value);
  }
}

function sinkOf(hasher: Hasher, { custom }: Settings): Sink {
  return custom ? { update: (bytes) => hasher.update(bytes), foreign: true } : hasher;
}
