// Files to measure on.

import { randomFillSync } from "node:crypto";
import { closeSync, fsyncSync, mkdirSync, openSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { MS } from "../../src/support/timing.ts";

export const KIB = 2 ** 10;
export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

export function sizeName(size: number): string {
  if (size >= GIB) return `${size / GIB} GiB`;
  return size >= MIB ? `${size / MIB} MiB` : `${size / KIB} KiB`;
}

export function randomBytes(size: number): Uint8Array {
  return randomFillSync(new Uint8Array(size));
}

/** Writes `content` over and over, all the way to the disk. */
export function writeLarge(
  path: string,
  size: number,
  content: Uint8Array = randomBytes(MIB),
): string {
  const file = openSync(path, "w");
  for (let at = 0; at < size;) {
    at += writeSync(file, content, 0, Math.min(content.length, size - at));
  }
  fsyncSync(file);
  closeSync(file);
  return path;
}

/** Files of 0.5 to 4.5 KB, 500 to a folder. */
export function writeSmallFiles(root: string, count: number): string {
  const content = randomBytes(8192);
  for (let i = 0; i < count; i++) {
    const folder = join(root, String(Math.floor(i / 500)));
    if (i % 500 === 0) mkdirSync(folder, { recursive: true });
    const start = i % 3000;
    writeFileSync(join(folder, `${i}.bin`), content.subarray(start, start + 500 + i * 37 % 4000));
  }
  return root;
}

/** Waits until a cache trusts the times of the files that were just written. */
export function untilTrusted(): Promise<void> {
  // Deno gives a ctime in whole seconds.
  return new Promise((resolve) => setTimeout(resolve, MS.racy + 1100));
}
