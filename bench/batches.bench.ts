// What a program does with the module: several files in a row, sampled or hashed whole.

import { fullHash, sparseHash } from "../mod.ts";
import { KIB, MIB, writeLarge } from "./support/files.ts";
import { scratch } from "./support/scratch.ts";

function writeBatch(name: string, count: number, size: number, content?: Uint8Array): string[] {
  return Array.from({ length: count }, (_, i) => writeLarge(scratch(name + i), size, content));
}

const text = new TextEncoder().encode("A line of a document or of a log.\n".repeat(30_000));
const videos = writeBatch("video", 3, 100 * MIB);
const batches = {
  "three videos of 100 MiB": videos,
  "one video of 100 MiB, five times": Array<string>(5).fill(videos[0]),
  "twenty photos of 4 MiB": writeBatch("photo", 20, 4 * MIB),
  // Text is never sampled, so these two show what it costs to find that out.
  "ten documents of 100 KiB": writeBatch("document", 10, 100 * KIB, text),
  "a log of 50 MiB": writeBatch("log", 1, 50 * MIB, text),
};

for (const [group, paths] of Object.entries(batches)) {
  for (const hash of [fullHash, sparseHash]) {
    Deno.bench(hash.name, { group, baseline: hash === fullHash }, async () => {
      for (const path of paths) await hash(path);
    });
  }
}
