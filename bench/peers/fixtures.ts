import { execFileSync } from "node:child_process";
import { randomFillSync } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

export const MIB = 2 ** 20;
export const GIB = 2 ** 30;

/** Runs `use` on a new folder, which is removed afterwards, after Ctrl-C too. */
export async function inScratchFolder(use: (folder: string) => unknown): Promise<void> {
  const folder = fs.mkdtempSync(join(tmpdir(), "sparsedigest-bench-"));
  const remove = (): void => fs.rmSync(folder, { recursive: true, force: true });
  const interrupt = (): never => process.exit(130);
  process.once("exit", remove).once("SIGINT", interrupt);
  try {
    await use(folder);
  } finally {
    process.off("exit", remove).off("SIGINT", interrupt);
    remove();
  }
}

export function randomBytes(size: number): Uint8Array {
  return randomFillSync(new Uint8Array(size));
}

/**
 * Writes `content` over and over, to the disk, and leaves the file in the page cache as a read
 * would.
 */
export function writeLarge(
  path: string,
  size: number,
  content: Uint8Array = randomBytes(MIB),
): string {
  const file = fs.openSync(path, "w");
  for (let at = 0; at < size;) {
    at += fs.writeSync(file, content, 0, Math.min(content.length, size - at));
  }
  fs.fsyncSync(file);
  fs.closeSync(file);
  if (process.platform === "linux") evict(path);
  execFileSync("cat", [path], { stdio: "ignore" });
  return path;
}

/** Files of 0.5 to 4.5 KB, 500 to a folder. */
export function writeSmallFiles(root: string, count: number): string {
  const content = randomBytes(8192);
  for (let i = 0; i < count; i++) {
    const folder = join(root, String(Math.floor(i / 500)));
    if (i % 500 === 0) fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(
      join(folder, `${i}.bin`),
      content.subarray(i % 3000, i % 3000 + 500 + i * 37 % 4000),
    );
  }
  execFileSync("sync");
  return root;
}

/** Drops files from the page cache. */
export function evict(...paths: string[]): void {
  for (const path of paths) {
    execFileSync("dd", [`if=${path}`, "iflag=nocache", "count=0", "status=none"]);
  }
}
