// Copies assets to fingerprinted names, such as app.3f9c0a1be2d47c55.js, and writes asset-map.json,
// which leads from each old name to the new one. An asset that has not changed is not read, and a
// copy that is no longer needed is removed. Hidden files and links are left out.
//
//     bun asset_pipeline.ts SOURCE OUTPUT
//
// The scheme is `full`. A sampled digest could stay the same after an edit in place, and caches
// would then serve the old file for ever.

import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, extname, join, resolve, sep } from "node:path";
import process from "node:process";
import { fullHash } from "../../mod.ts";
import { readManifest, type UpdateChange, updateManifest } from "../../src/tree/mod.ts";

const [source, output] = process.argv.slice(2);
if (!source || !output || join(resolve(output), sep).startsWith(join(resolve(source), sep))) {
  console.error("usage: bun asset_pipeline.ts SOURCE OUTPUT, with OUTPUT outside SOURCE");
  process.exit(2);
}
const manifest = join(output, ".assets.sums");
const mapFile = join(output, "asset-map.json");

/** Renamed into place, so that the next run cannot take half a file for a finished one. */
function place(target: string, write: (draft: string) => void): void {
  mkdirSync(dirname(target), { recursive: true });
  write(`${target}.part`);
  renameSync(`${target}.part`, target);
}

function fingerprinted(path: string, hex: string): string {
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}.${hex}${extension}`;
}

/** If this throws, the manifest stays as it was, and the next run is given the same changes. */
async function build(changes: UpdateChange[]): Promise<void> {
  // A Map, because assigning to a plain object would lose a file named __proto__.
  const names = new Map<string, string>();
  for await (const { path, expected } of existsSync(manifest) ? readManifest(manifest) : []) {
    names.set(path, fingerprinted(path, expected.split(":").at(-1)!));
  }
  for (const { kind, path, from } of changes) {
    names.delete(from ?? path);
    if (kind !== "removed") {
      names.set(path, fingerprinted(path, (await fullHash(join(source, path))).hex));
    }
  }

  const missing = [...names].filter(([, copy]) => !existsSync(join(output, copy)));
  for (const [path, copy] of missing) {
    place(join(output, copy), (draft) => copyFileSync(join(source, path), draft));
  }
  const old: Record<string, string> = existsSync(mapFile)
    ? JSON.parse(readFileSync(mapFile, "utf8"))
    : {};
  const stale = Object.entries(old).filter(([path, copy]) => names.get(path) !== copy);
  for (const [, copy] of stale) rmSync(join(output, copy), { force: true });
  const sorted = [...names].sort(([a], [b]) => a < b ? -1 : 1);
  place(
    mapFile,
    (draft) => writeFileSync(draft, `${JSON.stringify(Object.fromEntries(sorted), null, 2)}\n`),
  );
  console.log(
    `${missing.length} copied, ${names.size - missing.length} unchanged, ${stale.length} removed`,
  );
}

mkdirSync(output, { recursive: true });
// `force`, because to a build, an edit that kept its mtime is an edit like any other.
await updateManifest(manifest, source, {
  scheme: "full",
  exclude: [".*"],
  force: true,
  apply: build,
});
