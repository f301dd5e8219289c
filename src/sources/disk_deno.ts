import type { Disk, FileKind, FileStat, OpenFile } from "./disk.ts";
import { nodeDisk } from "./disk_node.ts";

/**
 * Deno's own files have no positional read, so a sample costs a second system call. A thread that
 * has made this many seeks is likely to make enough more to repay the loading of node:fs.
 */
const SEEKS_BEFORE_NODE_FS = 60_000;
let seeks = 0;

/** For all of a thread's files together, so that many calls at once do not run out of descriptors. */
const MOST_SPARES = 16;
let spares = 0;

function kindOf(entry: Deno.FileInfo | Deno.DirEntry): FileKind {
  if (entry.isFile) return "file";
  return entry.isDirectory ? "folder" : entry.isSymlink ? "link" : "other";
}

export function fromDenoInfo(info: Deno.FileInfo): FileStat {
  const { dev, ino, size, mtime, ctime } = info;
  const stamp = `${dev}:${ino}:${size}:${mtime?.getTime()}:${ctime?.getTime()}`;
  return { kind: kindOf(info), size, stamp };
}

class SeekingFile implements OpenFile {
  readonly #file: Deno.FsFile;
  #cursor = 0;

  constructor(path: string) {
    this.#file = Deno.openSync(path);
  }

  readSync(into: Uint8Array, position: number): number {
    if (position !== this.#cursor) {
      seeks++;
      this.#file.seekSync(position, Deno.SeekMode.Start);
    }
    const count = this.#file.readSync(into) ?? 0;
    this.#cursor = position + count;
    return count;
  }

  stat(): FileStat {
    return fromDenoInfo(this.#file.statSync());
  }

  close(): void {
    this.#file.close();
  }
}

/**
 * Gives each read in flight a descriptor of its own, because Deno serves those of one descriptor in
 * turn, through node:fs too. Where none is to be had, the read blocks.
 */
class ParallelFile implements OpenFile {
  readonly #path: string;
  readonly #file: OpenFile;
  readonly #idle: Deno.FsFile[] = [];
  #closed = false;

  constructor(path: string) {
    this.#path = path;
    this.#file = seeks < SEEKS_BEFORE_NODE_FS ? new SeekingFile(path) : nodeDisk.open(path);
  }

  readSync(into: Uint8Array, position: number): number {
    return this.#file.readSync(into, position);
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (this.#closed) return 0;
    const spare = this.#idle.pop() ?? this.#openSpare();
    if (!spare) return this.readSync(into, position);
    try {
      spare.seekSync(position, Deno.SeekMode.Start);
      return await spare.read(into) ?? 0;
    } finally {
      if (this.#closed) closeSpare(spare);
      else this.#idle.push(spare);
    }
  }

  stat(): FileStat {
    return this.#file.stat();
  }

  close(): void {
    this.#closed = true;
    this.#idle.splice(0).forEach(closeSpare);
    this.#file.close();
  }

  #openSpare(): Deno.FsFile | undefined {
    if (spares === MOST_SPARES) return undefined;
    let spare;
    try {
      spare = Deno.openSync(this.#path);
      spares++;
      // By now the path may lead to another file.
      if (fromDenoInfo(spare.statSync()).stamp === this.stat().stamp) return spare;
    } catch {
      // The descriptor that is open still works.
    }
    if (spare) closeSpare(spare);
    return undefined;
  }
}

function closeSpare(spare: Deno.FsFile): void {
  spares--;
  spare.close();
}

export const denoDisk: Disk = {
  stat: (path) => fromDenoInfo(Deno.statSync(path)),
  realPath: (path) => Deno.realPathSync(path),
  list: (folder) =>
    Array.from(Deno.readDirSync(folder), (entry) => ({ name: entry.name, kind: kindOf(entry) })),
  open: (path) => new ParallelFile(path),
  openPipe: (path) => Deno.open(path),
  openPipeSync: (path) => Deno.openSync(path),
};
