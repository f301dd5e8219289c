// `deno bench -A bench/core.bench.ts`: a quick look at each scheme, while working on the engine.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sparseHash } from "../mod.ts";
import { MIB, writeLarge } from "./support/fixtures.ts";

const folder = mkdtempSync(join(tmpdir(), "sparsedigest-bench-"));
addEventListener("unload", () => rmSync(folder, { recursive: true }));

for (const size of [4096, MIB, 100 * MIB]) {
  const path = writeLarge(join(folder, `${size}`), size);
  for (const scheme of ["percent", "bounded", "striped", "full"] as const) {
    Deno.bench(scheme, { group: `${size} bytes, warm`, baseline: scheme === "full" }, async () => {
      await sparseHash(path, { scheme });
    });
  }
}
