import { findBuiltIn, loadAlgorithm } from "../algorithms/load.ts";
import { type Digest, toDigest } from "../digest/digest.ts";
import type { HashOptions } from "../digest/options.ts";
import { checkOptions, invalidOption, settingsFrom } from "../digest/settings.ts";
import { Disk } from "../sources/disk.ts";
import { open, openSync } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { show } from "../support/errors.ts";
import { turnIfDue } from "../support/event_loop.ts";
import { hashInput } from "./hash_input.ts";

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
export function sparseHash(source: Source, options: HashOptions = {}): Promise<Digest> {
  return hashSource(source, options);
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
  return await hashSource(source, underFull(options));
}

export function underFull(options: HashOptions): HashOptions {
  checkOptions(options);
  const { scheme = "full" } = options;
  if (scheme === "full") return { ...options, scheme };
  throw invalidOption(`scheme must be full or left out for a full hash, got ${show(scheme)}`);
}

async function hashSource(source: Source | ByteStream, options: HashOptions): Promise<Digest> {
  const settings = settingsFrom(options);
  const disk = Disk.for(source);
  if (!findBuiltIn(settings)) await loadAlgorithm(settings); // A bad name fails before any I/O.
  await turnIfDue();
  // What is ready is not awaited, because each `await` adds a few percent to a small file's time.
  const input = typeof source === "string"
    ? openSync(source, disk, options)
    : await open(source, disk, options);
  try {
    const hashed = hashInput(input, settings, options);
    return toDigest(settings, hashed instanceof Promise ? await hashed : hashed);
  } finally {
    input.close?.();
  }
}
