// The usual algorithms beside the default, on samples and on every byte.

import { sparseHash } from "../mod.ts";
import { MIB, writeLarge } from "./support/files.ts";
import { scratch } from "./support/scratch.ts";

const ALGORITHMS = ["xxh3", "xxh128", "crc32c", "murmur3f", "blake3", "md5", "sha1", "sha256"];

const path = writeLarge(scratch("file"), 10 * MIB);
for (const scheme of ["percent", "full"] as const) {
  for (const algorithm of ALGORITHMS) {
    const group = `${scheme}, 10 MiB`;
    Deno.bench(algorithm, { group, baseline: algorithm === "xxh3" }, async () => {
      await sparseHash(path, { scheme, algorithm });
    });
  }
}
