import type { HashOptions } from "../digest/options.ts";
import { open } from "../sources/open.ts";
import type { Source } from "../sources/source.ts";
import { messageChunks } from "./message.ts";
import { settingsFrom } from "../digest/settings.ts";

/**
 * The exact bytes that `sparseHash` hashes, for any other hash function. Each chunk is yours to
 * keep. Use the result only if the iteration ends without an error.
 *
 * @example
 * ```ts
 * import { createHash } from "node:crypto";
 * import { samples } from "@x/sparsedigest";
 *
 * const hash = createHash("sha256");
 * for await (const chunk of samples("movie.mkv")) hash.update(chunk);
 * console.log(hash.digest("hex"));
 * ```
 */
export async function* samples(
  source: Source,
  options: HashOptions = {},
): AsyncIterable<Uint8Array<ArrayBuffer>> {
  const settings = settingsFrom(options);
  const input = await open(source, options);
  try {
    yield* messageChunks(input, settings, options);
  } finally {
    input.close?.();
  }
}
