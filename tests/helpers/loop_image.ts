// A real file system on a loop device, whose bytes can be altered where the page cache cannot see.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { inFolder, writeSparse } from "./files.ts";
import { findProgram, needs } from "./programs.ts";

const IMAGE_SIZE = 32 * 2 ** 20;
const PAGE_SIZE = 4096;

function exec(program: string, ...args: string[]) {
  execFileSync(findProgram(program) ?? program, args, { stdio: "pipe" });
}

/**
 * Runs `use` with `root`, an empty ext4 file system of 32 MiB, and `outside`, a folder that is not
 * on it. `rot(path, position)` inverts that byte of a file on the disk. The file keeps its times,
 * and the page cache keeps the good byte. The file's pages must all differ, as random ones do.
 */
export function onLoopImage(use, { mountOptions = "" } = {}) {
  return inFolder({}, async (outside) => {
    const [image, root] = [join(outside, "image"), join(outside, "mounted")];
    mkdirSync(root);
    writeSparse(image, IMAGE_SIZE);
    exec("mkfs.ext4", "-q", "-F", "-b", `${PAGE_SIZE}`, image);
    exec("mount", "-o", `loop,${mountOptions}`, image, root);
    try {
      return await use({ root, outside, rot: (path, position) => rot(image, path, position) });
    } finally {
      // Lazily, because a read that a failed test left in flight keeps it busy.
      exec("umount", "--lazy", root);
    }
  });
}

function rot(image: string, path: string, position: number) {
  exec("sync", "--file-system", path);
  const content = readFileSync(path);
  const offset = position % PAGE_SIZE;
  const page = content.subarray(position - offset, position - offset + PAGE_SIZE);
  const bytes = readFileSync(image);
  const found = bytes.indexOf(page);
  assert.ok(found >= 0 && bytes.indexOf(page, found + 1) < 0, "the page is not in the image once");
  const descriptor = openSync(image, "r+");
  try {
    writeSync(descriptor, Buffer.of(~content[position] & 255), 0, 1, found + offset);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Test options that skip a test, and say why, where no image can be mounted. Await them once. */
export async function needsLoopImage() {
  const options = needs("linux", "mkfs.ext4", "mount");
  if (options.skip) return options;
  try {
    return await onLoopImage(() => ({}));
  } catch {
    console.log("skipping a test that needs the right to mount a loop image");
    return { skip: "needs the right to mount a loop image" };
  }
}
