import type { BigIntStats, Dirent, Stats } from "node:fs";
import { builtin, IS_DENO } from "../support/runtime.ts";
import { clock, MS } from "../support/timing.ts";
import { UncachedFile } from "./disk_uncached.ts";
import type {
  FileKind,
  FileStat,
  FileSystem,
  HowToOpen,
  OpenFile,
  OpenPipe,
} from "./file_system.ts";
import { canReuseStat, noteStats } from "./stat_reuse.ts";

let loaded: typeof import("node:fs") | undefined;

function fs(): typeof import("node:fs") {
  return loaded ??= builtin("node:fs");
}

// The bits of a mode that tell the kind of file. They are the same on every system.
const S_IFMT = 0o170000;
const S_IFREG = 0o100000;

/** Copying a larger file would cost more than the `stat` that reading it first saves. */
const SMALL_SIZE = 32_768;

/** Holds the file that was last read before its `stat`. */
let scratch: Uint8Array | undefined;
let scratchOwner: NodeFile | undefined;
/** Whether one `stat` was enough for the last file that was read. The next is likely to be alike. */
let expectsOneStat = false;

/** What `statfs` calls ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs on Linux. */
const LOCAL_TYPES = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x1021994, 0x794c7630];
const trustedDevices = new Map<FileStat["device"], boolean>();

function kindOf(entry: Stats | Dirent): FileKind {
  if (entry.isFile()) return "file";
  return entry.isDirectory() ? "folder" : entry.isSymbolicLink() ? "link" : "other";
}

/** `exactly` is slower, and so is asked only for an inode that a number cannot hold. */
export function fromNodeStats(stats: Stats, exactly?: () => BigIntStats): FileStat {
  const isRounded = stats.ino > Number.MAX_SAFE_INTEGER || stats.ino < 0;
  return {
    kind: (stats.mode & S_IFMT) === S_IFREG ? "file" : kindOf(stats),
    size: stats.size,
    device: stats.dev,
    inode: isRounded && exactly && !IS_DENO ? exactly().ino : stats.ino,
    modifiedMs: stats.mtimeMs,
    changedMs: stats.ctimeMs,
    bornMs: stats.birthtimeMs,
  };
}

function read(descriptor: number, into: Uint8Array, position: number | null): Promise<number> {
  return new Promise((resolve, reject) => {
    const done = (error: Error | null, count: number): void =>
      error ? reject(error) : resolve(count);
    fs().read(descriptor, into, 0, into.length, position, done);
  });
}

function isSmall({ size }: FileStat): boolean {
  return size > 0 && size <= SMALL_SIZE;
}

/**
 * Whether each write sets the file's ctime, by this machine's clock. A server's clock may be behind,
 * and on FAT or sshfs a program can set every time that a file has.
 */
function hasTrustedCtime(path: string, { device }: FileStat): boolean {
  let isTrusted = trustedDevices.get(device);
  if (isTrusted !== undefined) return isTrusted;
  try {
    // Deno would ask its user for a permission.
    isTrusted = !IS_DENO && builtin("node:process").platform === "linux" &&
      LOCAL_TYPES.includes(fs().statfsSync(path).type >>> 0);
  } catch {
    isTrusted = false;
  }
  trustedDevices.set(device, isTrusted);
  return isTrusted;
}

/** Whether `stat` alone shows that nothing has been written to the file since the time `since`. */
function isUnwrittenSince(since: number, path: string, stat: FileStat): boolean {
  return Math.max(stat.modifiedMs, stat.changedMs) < since - MS.racy && hasTrustedCtime(path, stat);
}

/**
 * A read needs a `stat` before it and one after it, to show that the file did not change. A small
 * file of a tree can do with one, if it is read first. Those bytes are kept if the `stat` that
 * follows gives their size, and shows that the last write was long ago. Otherwise they are dropped,
 * and the file is read as any other.
 */
class NodeFile implements OpenFile {
  readonly opened: FileStat;
  readonly #descriptor: number;
  readonly #needsOneStat: boolean;
  /** Whether every byte that was handed out was read before `opened` was taken. */
  #isConfirmed = false;

  /** `before` is the `stat` of the path. Without it, the descriptor is asked. */
  constructor(path: string, descriptor: number, readsFirst = false, before?: FileStat) {
    const now = clock.wallTime();
    const count = readsFirst ? readIntoScratch(descriptor) : undefined;
    const opened = this.opened = before ?? statOf(descriptor);
    this.#descriptor = descriptor;
    this.#needsOneStat = isSmall(opened) && isUnwrittenSince(now, path, opened);
    this.#isConfirmed = this.#needsOneStat && count === opened.size;
    if (this.#isConfirmed) scratchOwner = this;
    expectsOneStat = false;
  }

  readSync(into: Uint8Array, position: number): number {
    expectsOneStat = this.#needsOneStat;
    if (scratchOwner === this) {
      const bytes = scratch!.subarray(position, Math.min(position + into.length, this.opened.size));
      into.set(bytes);
      return bytes.length;
    }
    this.#isConfirmed = false;
    return fs().readSync(this.#descriptor, into, 0, into.length, position);
  }

  read(into: Uint8Array, position: number): Promise<number> {
    this.#isConfirmed = false;
    return read(this.#descriptor, into, position);
  }

  stat(): FileStat {
    return this.#isConfirmed ? this.opened : statOf(this.#descriptor);
  }

  close(): void {
    fs().closeSync(this.#descriptor);
  }
}

function statOf(descriptor: number): FileStat {
  const exactly = (): BigIntStats => fs().fstatSync(descriptor, { bigint: true });
  return fromNodeStats(fs().fstatSync(descriptor), exactly);
}

function readIntoScratch(descriptor: number): number | undefined {
  scratchOwner = undefined;
  try {
    return fs().readSync(descriptor, scratch ??= new Uint8Array(SMALL_SIZE), 0, SMALL_SIZE, 0);
  } catch {
    return undefined; // The `stat` that follows, or the next read, tells what is wrong.
  }
}

/** With O_NONBLOCK, a FIFO is opened without waiting for a writer. */
function openDescriptor(path: string, flags = 0): number {
  const { O_RDONLY, O_NONBLOCK = 0 } = fs().constants;
  return fs().openSync(path, O_RDONLY | O_NONBLOCK | flags);
}

/** Gives nothing where the system, or the file system, cannot read past the page cache. */
function openUncached(path: string): OpenFile | undefined {
  const { O_DIRECT } = fs().constants;
  if (!O_DIRECT) return undefined;
  let descriptor, uncached;
  try {
    const file = new NodeFile(path, descriptor = openDescriptor(path, O_DIRECT));
    if (file.opened.kind === "file") uncached = new UncachedFile(file);
  } catch (error) {
    // A RangeError means that no aligned memory is to be had. Errors of other kinds stand, so that
    // the copy in memory cannot cover up for a failing disk.
    if (Object(error).code !== "EINVAL" && !(error instanceof RangeError)) throw error;
  } finally {
    if (!uncached && descriptor !== undefined) fs().closeSync(descriptor);
  }
  return uncached;
}

function pipeOf(descriptor: number): OpenPipe {
  return {
    readSync: (into) => fs().readSync(descriptor, into, 0, into.length, null),
    read: (into) => read(descriptor, into, null),
    close: () => fs().closeSync(descriptor),
  };
}

export const nodeFiles: FileSystem = {
  workingFolder(): string | undefined {
    try {
      const folder = builtin("node:process").cwd();
      fs().accessSync(folder); // A folder above it may be closed to this user.
      return folder;
    } catch {
      return undefined;
    }
  },
  stat: (path) => fromNodeStats(fs().statSync(path), () => fs().statSync(path, { bigint: true })),
  isLink: (path) => fs().lstatSync(path).isSymbolicLink(),
  realPath: (path) => fs().realpathSync(path),
  list: (folder) =>
    fs().readdirSync(folder, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, kind: kindOf(entry) })),
  open(path: string, how: HowToOpen): OpenFile | FileKind {
    // Even a brief open would release a FIFO's waiting writer, or rewind a tape.
    const stat = how.skipsStat || how.knownRegularFile ? undefined : this.stat(path);
    if (stat && stat.kind !== "file") return stat.kind;
    // A file that was written lately may be replaced again before it is opened.
    const reusesStat = stat && canReuseStat(stat) && isUnwrittenSince(clock.wallTime(), path, stat);
    const readsFirst = how.knownRegularFile === true && expectsOneStat;
    const file = (how.uncached && openUncached(path)) ||
      new NodeFile(path, openDescriptor(path), readsFirst, reusesStat ? stat : undefined);
    if (stat && !reusesStat) noteStats(stat, file.opened);
    if (file.opened.kind === "file") return file;
    file.close();
    return file.opened.kind;
  },
  openPipe: async (path) =>
    pipeOf(
      await new Promise((resolve, reject) => {
        fs().open(path, "r", (error, descriptor) => error ? reject(error) : resolve(descriptor));
      }),
    ),
  openPipeSync: (path) => pipeOf(fs().openSync(path, "r")),
};
