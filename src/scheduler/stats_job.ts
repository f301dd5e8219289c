// A worker's side of looking at many files.

import { Disk } from "../sources/disk.ts";
import type { FileStat } from "../sources/file_system.ts";

const FIELDS = 5;

/** A file that fails, or whose inode is no number, is left for the thread that asked. */
export function job({ base, paths }: { base: string | undefined; paths: string }): Float64Array {
  const disk = new Disk(base);
  const all = paths.split("\0");
  const numbers = new Float64Array(FIELDS * all.length).fill(NaN);
  all.forEach((path, i) => {
    try {
      const { kind, size, device, inode, modifiedMs, changedMs } = disk.stat(path);
      if (kind !== "file" || typeof inode !== "number") return;
      numbers.set([size, Number(device), inode, modifiedMs, changedMs], FIELDS * i);
    } catch {
      // It stays NaN.
    }
  });
  return numbers;
}

export function statAt(numbers: Float64Array, index: number): FileStat | undefined {
  const at = FIELDS * index;
  if (Number.isNaN(numbers[at])) return undefined;
  return {
    kind: "file",
    size: numbers[at],
    device: numbers[at + 1],
    inode: numbers[at + 2],
    modifiedMs: numbers[at + 3],
    changedMs: numbers[at + 4],
    bornMs: 0,
  };
}
