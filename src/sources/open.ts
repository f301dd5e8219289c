import { show, SparseDigestError } from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import type { ReadOptions } from "../digest/options.ts";
import { openBytes } from "./bytes.ts";
import { openDenoFile, openPath, toPath } from "./file.ts";
import type { Input } from "./input.ts";
import { openReader } from "./reader.ts";
import type { ByteStream, DenoFile, Reader, Source } from "./source.ts";

function has<Kind>(source: unknown, member: keyof Kind): source is Kind {
  return typeof source === "object" && source !== null && member in source;
}

function isRemote(source: unknown): source is URL {
  return source instanceof URL && /^https?:$/.test(source.protocol);
}

function isBlob(source: unknown): source is Blob {
  return has<Blob>(source, "arrayBuffer") && has<Blob>(source, "slice");
}

function isStream(source: unknown): source is ByteStream {
  return has<ReadableStream>(source, "getReader") ||
    has<AsyncIterable<unknown>>(source, Symbol.asyncIterator);
}

function openLocal(source: unknown, blocking: boolean): Input | undefined {
  if (isRemote(source)) return undefined;
  if (typeof source === "string" || source instanceof URL) return openPath(toPath(source));
  if (source instanceof Uint8Array) return openBytes(source);
  if (has<Reader>(source, "readAt")) return openReader(source, blocking);
  if (has<DenoFile>(source, "seekSync")) return openDenoFile(source);
  if (isBlob(source) || isStream(source)) return undefined;
  throw new SparseDigestError(
    "INVALID_SOURCE",
    `a source is a path, a URL, a Uint8Array, a Blob, a Deno.FsFile or a reader, got ${
      show(source)
    }`,
  );
}

export function openSync(source: unknown): Input {
  const input = openLocal(source, true);
  if (input) return input;
  const message =
    "a Blob, a stream or a remote file cannot be read synchronously; call sparseHash or fullHash";
  throw new SparseDigestError("NEEDS_ASYNC", message);
}

export async function open(source: Source | ByteStream, options: ReadOptions): Promise<Input> {
  options.signal?.throwIfAborted();
  const local = openLocal(source, false);
  if (local) return local;
  if (isRemote(source)) return (await import("./http.ts")).openUrl(source, options);
  if (isBlob(source)) {
    return abortable((await import("./blob.ts")).openBlob(source), options.signal);
  }
  return (await import("./stream.ts")).openStream(source as ByteStream);
}

/** Opens `source` for as long as `use` takes. */
export async function withInput<Result>(
  source: Source | ByteStream,
  options: ReadOptions,
  use: (input: Input) => Promise<Result>,
): Promise<Result> {
  const input = await open(source, options);
  try {
    return await use(input);
  } finally {
    input.close?.();
  }
}
