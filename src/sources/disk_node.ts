import type { Dirent, Stats } from "node:fs";
import { builtin, IS_DENO } from "../support/runtime.ts";
import type { Disk, FileKind, FileStat, OpenFile, OpenPipe } from "./disk.ts";

let loaded: typeof import("node:fs") | undefined;

function fs(): typeof import("node:fs") {
  return loaded ??= builtin("node:fs");
}

function kindOf(entry: Stats | Dirent): FileKind {
  if (entry.isFile()) return "file";
  return entry.isDirectory() ? "folder" : entry.isSymbolicLink() ? "link" : "other";
}

export function fromNodeStats(stats: Stats): FileStat {
  const { dev, ino, size, mtimeMs, ctimeMs } = stats;
  return { kind: kindOf(stats), size, stamp: `${dev}:${ino}:${size}:${mtimeMs}:${ctimeMs}` };
}

class NodeFile implements OpenFile {
  readonly #fs = fs();
  readonly #descriptor: number;
  readonly #targets: Uint8Array[] = [];

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  readSync(into: Uint8Array, position: number): number {
    if (!IS_DENO) return this.#fs.readSync(this.#descriptor, into, 0, into.length, position);
    // Deno's readSync makes a new view for each call, and its readvSync does not.
    this.#targets[0] = into;
    return this.#fs.readvSync(this.#descriptor, this.#targets, position);
  }

  read(into: Uint8Array, position: number | null): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#fs.read(
        this.#descriptor,
        into,
        0,
        into.length,
        position,
        (error, count) => error ? reject(error) : resolve(count),
      );
    });
  }

  stat(): FileStat {
    return fromNodeStats(this.#fs.fstatSync(this.#descriptor));
  }

  close(): void {
    this.#fs.closeSync(this.#descriptor);
  }
}

function pipeOf(descriptor: number): OpenPipe {
  const file = new NodeFile(descriptor);
  return {
    readSync: (into) => fs().readSync(descriptor, into, 0, into.length, null),
    read: (into) => file.read(into, null),
    close: () => file.close(),
  };
}

export const nodeDisk: Disk = {
  stat: (path) => fromNodeStats(fs().statSync(path)),
  realPath: (path) => fs().realpathSync(path),
  list: (folder) =>
    fs().readdirSync(folder, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, kind: kindOf(entry) })),
  open: (path) => new NodeFile(fs().openSync(path, "r")),
  openPipe: async (path) =>
    pipeOf(
      await new Promise((resolve, reject) => {
        fs().open(path, "r", (error, descriptor) => error ? reject(error) : resolve(descriptor));
      }),
    ),
  openPipeSync: (path) => pipeOf(fs().openSync(path, "r")),
};
