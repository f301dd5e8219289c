// Makes one call of the module over and over, and prints its median time.

import { readFileSync } from "node:fs";
import process from "node:process";
import { sparseHash, verify } from "../../../mod.ts";
import { median } from "../job.ts";
import { evict } from "../fixtures.ts";
import { networkShare, spinningDisk } from "./simulated.ts";
import type { Call } from "../trials.ts";

const { path, options, repeats, from, slice }: Call = JSON.parse(process.argv[2]);
const wrap = from === "share"
  ? networkShare
  : from === "spinning"
  ? spinningDisk
  : (bytes: Uint8Array) => bytes;
const bytes = from && from !== "cold" ? readFileSync(path) : undefined;
const source = bytes ? wrap(bytes) : path;
const digest = await sparseHash(bytes ?? path, options);

const times = [];
for (let i = repeats > 1 ? -repeats : 0; i < repeats; i++) {
  if (from === "cold") evict(path);
  const start = performance.now();
  const agrees = slice === undefined
    ? digest.equals(await sparseHash(source, options))
    : await verify(source, digest, { slice });
  if (i >= 0) times.push(performance.now() - start);
  if (!agrees) throw new Error("the digest has changed");
}
console.log(String(median(times)));
