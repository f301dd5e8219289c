// What the library needs of a file system. Deno has an implementation of its own, because it
// takes longer to load node:fs than to hash most files.

import { IS_DENO } from "../support/runtime.ts";
import { denoDisk } from "./disk_deno.ts";
import { nodeDisk } from "./disk_node.ts";

export type FileKind = "file" | "folder" | "link" | "other";

export interface FileStat {
  readonly kind: FileKind;
  readonly size: number;
  /** Equal for two names of one file, and different once the file has been written to. */
  readonly stamp: string;
}

export interface FolderEntry {
  readonly name: string;
  readonly kind: FileKind;
}

export interface OpenFile {
  readSync(into: Uint8Array, position: number): number;
  read?(into: Uint8Array, position: number): Promise<number>;
  stat(): FileStat;
  close(): void;
}

/** A pipe or a device, read from wherever it stands. */
export interface OpenPipe {
  readSync(into: Uint8Array): number | null;
  read(into: Uint8Array): Promise<number | null>;
  close(): void;
}

export interface Disk {
  /** Follows links. */
  stat(path: string): FileStat;
  realPath(path: string): string;
  list(folder: string): Iterable<FolderEntry>;
  open(path: string): OpenFile;
  /** Waits until a FIFO has a writer. */
  openPipe(path: string): Promise<OpenPipe>;
  openPipeSync(path: string): OpenPipe;
}

export const disk: Disk = IS_DENO ? denoDisk : nodeDisk;

/** All of a file's content, or nothing if it fills `buffer` and so may have more. */
export function readToEnd(file: OpenFile, buffer: Uint8Array): Uint8Array | undefined {
  for (let length = 0; length < buffer.length;) {
    const count = file.readSync(length > 0 ? buffer.subarray(length) : buffer, length);
    if (count === 0) return buffer.subarray(0, length);
    length += count;
  }
  return undefined;
}
