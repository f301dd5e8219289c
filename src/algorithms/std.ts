import { failure, messageOf } from "../support/errors.ts";
import { STD_PREFIX, unknownAlgorithm } from "./names.ts";

/** `@std/crypto` has no hasher to push bytes into: it pulls them. */
export type DigestChunks = (chunks: AsyncIterable<Uint8Array<ArrayBuffer>>) => Promise<ArrayBuffer>;

export async function loadStd(name: string): Promise<DigestChunks> {
  let std;
  try {
    // Inside `try`, so that bundlers let the import go unresolved.
    std = await import("@std/crypto");
    // Vite puts an empty module in the place of an optional peer that is not installed.
    if (!std.DIGEST_ALGORITHM_NAMES) throw new Error("it is not installed");
  } catch (cause) {
    const reason = `cannot load @std/crypto (${messageOf(cause).split("\n")[0]}). On Deno, run ` +
      "once where JSR can be reached; on Bun and Node, run `npx jsr add @std/crypto`; or choose " +
      "an algorithm without std:";
    throw failure("UNAVAILABLE", name, reason, cause);
  }
  const { crypto, DIGEST_ALGORITHM_NAMES } = std;
  const names = DIGEST_ALGORITHM_NAMES.map((known: string) => STD_PREFIX + known);
  const stdName = DIGEST_ALGORITHM_NAMES[names.indexOf(name)];
  if (!stdName) {
    throw unknownAlgorithm(name, names, `@std/crypto has ${DIGEST_ALGORITHM_NAMES.join(", ")}`);
  }
  return (chunks) => crypto.subtle.digest(stdName, chunks);
}
