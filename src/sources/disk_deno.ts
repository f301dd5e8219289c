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
import { canReuseStat, noteStats } from "./stat_reuse.ts";

const SMALL_SIZE = 65_536;

/**
 * The most extra descriptors for reads in flight. The limit is for all of a thread's files together,
 * so that many calls at once do not run out of descriptors.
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
  protected readonly path: string;
  readonly #file: Deno.FsFile;
  #cursor = 0;

  /** `before` is the `stat` of the path. Without it, the descriptor is asked. */
  constructor(path: string, before?: FileStat) {
    this.path = path;
    this.#file = Deno.openSync(path);
    this.opened = before ?? fromDenoInfo(this.#file.statSync());
  }

  readSync(into: Uint8Array, position: number): number {
    if (position !== this.#cursor) this.#file.seekSync(position, Deno.SeekMode.Start);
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

  /** The size by the descriptor, for a fraction of the cost of its `stat`. */
  protected currentSize(): number | undefined {
    try {
      return this.#cursor = this.#file.seekSync(0, Deno.SeekMode.End);
    } catch {
      return undefined; // Some file systems cannot seek.
    }
  }
}

/**
 * Asks the path before and after the read, where a descriptor's `stat` is slow. The descriptor
 * decides if those answers differ, or if its size is not the one that they give.
 */
class SmallFile extends SeekingFile {
  override stat(): FileStat {
    const { opened, path } = this;
    const isSame = this.currentSize() === opened.size && isUnchangedAt(path, opened);
    return isSame ? opened : super.stat();
  }
}

/**
 * Gives each read in flight a descriptor of its own, because Deno serves those of one descriptor in
 * turn, through node:fs too. Where none is to be had, the read blocks.
 */
class ParallelFile extends SeekingFile {
  readonly #idle: Deno.FsFile[] = [];
  #closed = false;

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

  override stat(): FileStat {
    // `opened` came from the descriptor, so a path that gives the same has the same file.
    const asksPath = isIdentified(this.opened) && !statsDescriptorsQuickly();
    return asksPath && isUnchangedAt(this.path, this.opened) ? this.opened : super.stat();
  }

  override close(): void {
    this.#closed = true;
    this.#idle.splice(0).forEach(closeSpare);
    super.close();
  }

  #openSpare(): Deno.FsFile | undefined {
    if (spares.size === MOST_SPARES || !isIdentified(this.opened)) return undefined;
    let spare;
    try {
      if (!Deno.statSync(this.path).isFile) return undefined;
      spare = Deno.openSync(this.path);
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
    if (stat.size < SMALL_SIZE && !statsDescriptorsQuickly()) return new SmallFile(path, stat);
    if (canReuseStat(stat)) return new SeekingFile(path, stat);
    const file = new ParallelFile(path);
    noteStats(stat, file.opened);
    return file;
  },
  openPipe: (path) => Deno.open(path),
  openPipeSync: (path) => Deno.openSync(path),
};
