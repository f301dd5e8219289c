// How the cost of each scheme grows with the size of a file, beside that of hashing all of it.

import { sparseHash } from "../mod.ts";
import { KIB, MIB, sizeName, writeLarge } from "./support/files.ts";
import { scratch } from "./support/scratch.ts";

for (const size of [10 * KIB, 100 * KIB, MIB, 5 * MIB, 10 * MIB, 100 * MIB]) {
  const path = writeLarge(scratch(String(size)), size);
  for (const scheme of ["full", "percent", "bounded"] as const) {
    Deno.bench(scheme, { group: sizeName(size), baseline: scheme === "full" }, async () => {
      await sparseHash(path, { scheme });
    });
  }
}
