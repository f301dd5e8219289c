import { repaysNodeFs, threadUsage } from "../support/timing.ts";
import { nodeFiles } from "./disk_node.ts";
import {
  type FileKind,
  type FileStat,
  type FileSystem,
  type FolderEntry,
  type HowToOpen,
  isIdentified,
  isUnchanged,
  type OpenFile,
} from "./file_system.ts";

const SMALL_SIZE = 65_536;
let scratch: Uint8Array | undefined;

/**
 * For all of a thread's files together, so that many calls at once do not run out of descriptors.
 */
const MOST_SPARES = 16;
const spares = new Set<Deno.FsFile>();

let hasAllPermissions: boolean | undefined;

/**
 * Without -A, Deno resolves the whole path again for each `stat` of a descriptor, which costs more
 * than reading a small file. Only speed depends on the answer, so one rare permission stands for all.
 */
function statsDescriptorsQuickly(): boolean {
  return hasAllPermissions ??= Deno.permissions.querySync({ name: "ffi" }).state === "granted";
}

/** Whether `path` still leads to the file that was `opened`, and that has not been written to. */
function isUnchangedAt(path: string, opened: FileStat): boolean {
  try {
    return isUnchanged(denoFiles.stat(path), opened);
  } catch {
    return false; // The path is gone, and the descriptor is not.
  }
}

function kindOf(entry: Deno.FileInfo | Deno.DirEntry): FileKind {
  if (entry.isFile) return "file";
  return entry.isDirectory ? "folder" : entry.isSymlink ? "link" : "other";
}

export function fromDenoInfo(info: Deno.FileInfo): FileStat {
  return {
    kind: kindOf(info),
    size: info.size,
    device: info.dev,
    inode: info.ino ?? 0,
    modifiedMs: info.mtime?.getTime() ?? 0,
    changedMs: info.ctime?.getTime() ?? 0,
    bornMs: info.birthtime?.getTime() ?? 0,
  };
}

class SeekingFile implements OpenFile {
  readonly opened: FileStat;
  readonly #file: Deno.FsFile;
  #cursor = 0;

  constructor(path: string, opened?: FileStat) {
    this.#file = Deno.openSync(path);
    this.opened = opened ?? this.stat();
  }

  readSync(into: Uint8Array, position: number): number {
    if (position !== this.#cursor) {
      threadUsage.seeks++;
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
 * Asks the path before and after the read, where a descriptor's `stat` is slow. The descriptor
 * decides if those answers differ, or if it holds more than they say.
 */
class SmallFile extends SeekingFile {
  readonly #path: string;
  #mayBeLonger = false;

  constructor(path: string, opened: FileStat) {
    super(path, opened);
    this.#path = path;
  }

  override readSync(into: Uint8Array, position: number): number {
    if (position > 0 || into.length !== this.opened.size) {
      this.#mayBeLonger = true; // Only a read of all of it can tell.
      return super.readSync(into, position);
    }
    const count = super.readSync(scratch ??= new Uint8Array(SMALL_SIZE), 0);
    this.#mayBeLonger ||= count > into.length;
    into.set(scratch.subarray(0, Math.min(count, into.length)));
    return Math.min(count, into.length);
  }

  override stat(): FileStat {
    return !this.#mayBeLonger && isUnchangedAt(this.#path, this.opened)
      ? this.opened
      : super.stat();
  }
}

/**
 * Gives each read in flight a descriptor of its own, because Deno serves those of one descriptor in
 * turn, through node:fs too. Where none is to be had, the read blocks.
 */
class ParallelFile implements OpenFile {
  readonly opened: FileStat;
  readonly #path: string;
  readonly #file: OpenFile;
  readonly #idle: Deno.FsFile[] = [];
  #closed = false;

  constructor(path: string, file: OpenFile) {
    this.opened = file.opened;
    this.#path = path;
    this.#file = file;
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
    // `opened` came from the descriptor, so a path that gives the same has the same file.
    const asksPath = isIdentified(this.opened) &&
      !(this.#file instanceof SeekingFile && statsDescriptorsQuickly());
    return asksPath && isUnchangedAt(this.#path, this.opened) ? this.opened : this.#file.stat();
  }

  close(): void {
    this.#closed = true;
    this.#idle.splice(0).forEach(closeSpare);
    this.#file.close();
  }

  #openSpare(): Deno.FsFile | undefined {
    if (spares.size === MOST_SPARES || !isIdentified(this.opened)) return undefined;
    let spare;
    try {
      if (!Deno.statSync(this.#path).isFile) return undefined;
      spare = Deno.openSync(this.#path);
      spares.add(spare);
      // By now the path may lead to another file.
      if (isUnchanged(fromDenoInfo(spare.statSync()), this.opened)) return spare;
    } catch {
      // The descriptor that is open still works.
    }
    if (spare) closeSpare(spare);
    return undefined;
  }
}

function closeSpare(spare: Deno.FsFile): void {
  spares.delete(spare);
  spare.close();
}

export const denoFiles: FileSystem = {
  workingFolder(): string | undefined {
    try {
      return Deno.cwd();
    } catch {
      return undefined;
    }
  },
  stat: (path) => fromDenoInfo(Deno.statSync(path)),
  isLink: (path) => Deno.lstatSync(path).isSymlink,
  realPath: (path) => Deno.realPathSync(path),
  list(folder: string): FolderEntry[] {
    const entries = [];
    for (const entry of Deno.readDirSync(folder)) {
      entries.push({ name: entry.name, kind: kindOf(entry) });
    }
    return entries;
  },
  open(path: string, how: HowToOpen): OpenFile | FileKind {
    if (how.uncached && Deno.build.os === "linux") return nodeFiles.open(path, how);
    // Deno cannot open a FIFO without waiting, so it has to look first.
    const stat = this.stat(path);
    if (stat.kind !== "file") return stat.kind;
    if (stat.size < SMALL_SIZE) {
      return statsDescriptorsQuickly() ? new SeekingFile(path, stat) : new SmallFile(path, stat);
    }
    const file = repaysNodeFs() ? nodeFiles.open(path, { unseen: true }) : new SeekingFile(path);
    return typeof file === "string" ? file : new ParallelFile(path, file);
  },
  openPipe: (path) => Deno.open(path),
  openPipeSync: (path) => Deno.openSync(path),
};
