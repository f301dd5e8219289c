// A user's project, into which the asset pipeline has been copied. As a program, for the
// manual, this writes it into the working folder, with a new photo for each `PATH=SEED`.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { writeFiles } from "./files.ts";
import { ROOT } from "./programs.ts";

const reexport = (path: string) => `export * from ${JSON.stringify(join(ROOT, path))};`;

/** The package leads to the sources, because dist may be out of date. */
export const PROJECT = {
  "asset_pipeline.ts": readFileSync(join(ROOT, "docs/examples/asset_pipeline.ts"), "utf8"),
  "node_modules/@x/sparsedigest/package.json": JSON.stringify({
    type: "module",
    exports: { ".": "./mod.js", "./tree": "./tree.js" },
  }),
  "node_modules/@x/sparsedigest/mod.js": reexport("mod.ts"),
  "node_modules/@x/sparsedigest/tree.js": reexport("src/tree/mod.ts"),
};

/** A bitmap in a colour that follows from `seed`. Bun goes by an image's bytes, not by its name. */
export function photo(seed: string, width = 8, height = 8) {
  const pixels = Buffer.alloc(
    3 * width * height,
    createHash("md5").update(seed).digest().subarray(0, 3),
  );
  const header = Buffer.alloc(54);
  header.write("BM");
  for (
    const [at, value] of [[2, 54 + pixels.length], [10, 54], [14, 40], [18, width], [22, height]]
  ) {
    header.writeUInt32LE(value, at);
  }
  header.writeUInt16LE(1, 26); // One plane,
  header.writeUInt16LE(24, 28); // of 24 bits. The width must be a multiple of 4.
  return Buffer.concat([header, pixels]);
}

if (import.meta.main) {
  const photos = process.argv.slice(2).map((arg) => arg.split("="));
  writeFiles(".", PROJECT);
  for (const [path, seed] of photos) writeFiles(".", { [path]: photo(seed) });
}
