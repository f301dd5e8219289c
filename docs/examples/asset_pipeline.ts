// Turns the photos in SOURCE into WebP files with fingerprinted names, such as
// beach.jpg.3f9c0a1be2d47c55.webp, and writes asset-map.json, which leads from each photo to its
// file. It converts only the photos that have changed, and removes the files that are out of date.
//
//     bun asset_pipeline.ts [--watch] SOURCE OUTPUT
//
// It needs Bun 1.3.14 or later, and keeps its state in OUTPUT.sums.

import * as fs from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import process from "node:process";
import { type Digest, fullHashSync } from "@x/sparsedigest";
import { processChanges, type TreeEntry } from "@x/sparsedigest/tree";

const PHOTOS = "*.{jpg,jpeg,png,JPG,JPEG,PNG}";
/** The only files that this script removes: its own, and the drafts that a killed run left. */
const OUTPUTS = /\.(jpe?g|png)\.[0-9a-f]{16}\.webp(\.\d+\.part)?$|^asset-map\.json\.\d+\.part$/i;
const SETTINGS = { size: 1600, quality: 80 };
const KEY = JSON.stringify(SETTINGS);

function convert(photo: Uint8Array): Promise<Uint8Array> {
  const { size, quality } = SETTINGS;
  return new Bun.Image(photo).resize(size, size, { fit: "inside", withoutEnlargement: true })
    .webp({ quality }).bytes();
}

const args = process.argv.slice(2);
const folders = args.filter((arg) => arg !== "--watch");
const [source, output] = folders.map((folder) => resolve(folder));
const holds = (outer: string, inner: string) => join(inner, sep).startsWith(join(outer, sep));
const hasTwoFolders = folders.length === 2 && folders.every((folder) => /^[^-]/.test(folder));
if (!hasTwoFolders || holds(source, output) || holds(output, source)) {
  console.error("usage: asset_pipeline [--watch] SOURCE OUTPUT, with neither inside the other");
  process.exit(2);
}

/** The fingerprint covers the settings too, because a browser keeps such a file for ever. */
function nameOf({ path, digest }: { path: string; digest: Digest }): string {
  return `${path}.${fullHashSync(new TextEncoder().encode(KEY + digest.label))}.webp`;
}

/** A file gets its name only when all of it is on the disk. */
function write(name: string, content: string | Uint8Array): void {
  const target = join(output, name);
  const draft = `${target}.${process.pid}.part`;
  fs.mkdirSync(dirname(target), { recursive: true });
  fs.writeFileSync(draft, content, { flush: true });
  fs.renameSync(draft, target);
}

/** Writes the map, and then removes the fingerprinted files and the drafts that it does not name. */
function publish(photos: TreeEntry[]): void {
  const map = Object.fromEntries(photos.map((photo) => [photo.path, nameOf(photo)]));
  write("asset-map.json", `${JSON.stringify(map, null, 2)}\n`);
  const current = new Set(Object.values(map).map((name) => join(output, name)));
  for (const entry of fs.readdirSync(output, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    const isOurs = entry.isFile() && OUTPUTS.test(entry.name);
    if (isOurs && !current.has(path)) fs.rmSync(path, { force: true });
  }
}

async function build(): Promise<void> {
  let [converted, failed] = [0, 0];
  const photos = await processChanges(`${output}.sums`, source, async (change) => {
    if (change.kind === "removed") return; // Its file stays until no map names it.
    const photo = fs.readFileSync(join(source, change.path));
    // A photo that was edited a moment ago must not get the fingerprint of its earlier content.
    if (!change.digest.equals(fullHashSync(photo))) throw new Error("was edited during the build");
    write(nameOf(change), await convert(photo));
    converted++;
  }, {
    include: [PHOTOS],
    exclude: [".*"],
    key: KEY,
    redo: (photo) => !fs.existsSync(join(output, nameOf(photo))),
    onNote: console.warn,
    onError(error, path) {
      console.error(`${path}: ${(error as Error).message}`);
      failed++;
    },
  });
  // After a failure the old map stays, and so do all the files that it names.
  if (failed === 0) publish(photos);
  console.log(`${converted} converted, ${photos.length - converted} unchanged, ${failed} failed`);
  process.exitCode = failed === 0 ? 0 : 1;
}

function buildAndReport(): Promise<void> {
  return build().catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}

if (args.includes("--watch") && fs.existsSync(source)) {
  let timer: ReturnType<typeof setTimeout> | undefined;
  fs.watch(source, { recursive: true }, () => {
    clearTimeout(timer);
    timer = setTimeout(buildAndReport, 100);
  });
}
fs.mkdirSync(dirname(output), { recursive: true });
await buildAndReport();
