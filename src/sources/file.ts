import { changed, failure, SparseDigestError, systemFailure } from "../support/errors.ts";
import { builtin } from "../support/runtime.ts";
import { openBytes } from "./bytes.ts";
import { disk, type OpenFile, type OpenPipe, readToEnd } from "./disk.ts";
import { fromDenoInfo } from "./disk_deno.ts";
import type { Input, Seekable, Sequential } from "./input.ts";
import type { DenoFile } from "./source.ts";

const PIPE_CHUNK_SIZE = 131_072;
const MOST_UNSTATED_BYTES = 64 * 2 ** 20;

export function toPath(location: string | URL): string {
  if (typeof location === "string") return location;
  try {
    return builtin("node:url").fileURLToPath(location);
  } catch (cause) {
    throw systemFailure(`${location?.protocol} URL`, cause, "INVALID_SOURCE");
  }
}

export function openPath(path: string): Input {
  let file: OpenFile | undefined;
  try {
    // Before opening, which on a FIFO would wait for a writer.
    const { kind, stamp } = disk.stat(path);
    if (kind === "folder") throw failure("NOT_A_FILE", path, "is a folder");
    if (kind !== "file") {
      return fromPipe(path, () => disk.openPipe(path), () => disk.openPipeSync(path));
    }
    return fromFile(path, file = disk.open(path), { path, stamp });
  } catch (cause) {
    file?.close();
    if (!/^https?:\/\//.test(path)) throw systemFailure(path, cause);
    // Neither the text nor its cause is shown, because a URL may hold a secret.
    throw new SparseDigestError(
      "NOT_FOUND",
      "a string is always a path; to fetch one, pass new URL(…)",
    );
  }
}

export function openDenoFile(file: DenoFile): Input {
  const name = "Deno.FsFile";
  const close = (): void => {};
  const stat: OpenFile["stat"] = () => fromDenoInfo(file.statSync() as Deno.FileInfo);
  try {
    const { kind } = stat();
    if (kind === "folder") throw failure("NOT_A_FILE", name, "is a folder");
    if (kind !== "file") {
      const pipe: OpenPipe = {
        read: (into) => file.read(into),
        readSync: (into) => file.readSync(into),
        close,
      };
      return fromPipe(name, () => Promise.resolve(pipe), () => pipe);
    }
    const cursor = file.seekSync(0, Deno.SeekMode.Current);
    // The cursor is put back after each read, so that concurrent calls can share the file.
    const readSync = (into: Uint8Array, position: number): number => {
      file.seekSync(position, Deno.SeekMode.Start);
      try {
        return file.readSync(into) ?? 0;
      } finally {
        file.seekSync(cursor, Deno.SeekMode.Start);
      }
    };
    return fromFile(name, { readSync, stat, close });
  } catch (cause) {
    throw systemFailure(name, cause);
  }
}

function fromFile(name: string, file: OpenFile, onDisk?: Seekable["onDisk"]): Seekable {
  const { size, stamp } = file.stat();
  const close = (): void => file.close();
  // The files of /proc have content, but state a size of 0.
  if (size === 0 && file.readSync(new Uint8Array(1), 0) > 0) {
    const content = readToEnd(file, new Uint8Array(MOST_UNSTATED_BYTES));
    if (!content) throw failure("LIMIT_EXCEEDED", name, "states a size of 0 but holds over 64 MiB");
    if (file.stat().size > 0) throw changed(name);
    return { ...openBytes(content, name), close };
  }
  return {
    name,
    size,
    onDisk,
    readSync: (into, position) => file.readSync(into, position),
    read: file.read?.bind(file),
    confirmUnchanged(): void {
      if (file.stat().stamp !== stamp) throw changed(name);
    },
    close,
  };
}

function fromPipe(
  name: string,
  open: () => Promise<OpenPipe>,
  openSync: () => OpenPipe,
): Sequential {
  return {
    name,
    because: "it is a pipe or a device",
    async *chunks(): AsyncGenerator<Uint8Array> {
      const pipe = await open();
      const buffer = new Uint8Array(PIPE_CHUNK_SIZE);
      try {
        for (let count; (count = await pipe.read(buffer));) yield buffer.subarray(0, count);
      } finally {
        pipe.close();
      }
    },
    *chunksSync(): Generator<Uint8Array> {
      const pipe = openSync();
      const buffer = new Uint8Array(PIPE_CHUNK_SIZE);
      try {
        for (let count; (count = pipe.readSync(buffer));) yield buffer.subarray(0, count);
      } finally {
        pipe.close();
      }
    },
  };
}
