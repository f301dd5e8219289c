// A list, cut into its lines or its JSON objects as it streams in.

import type { ReadOptions } from "../digest/options.ts";
import { readOptionsIn, settingsFrom } from "../digest/settings.ts";
import { messageChunks } from "../hashing/in_turns.ts";
import type { Disk } from "../sources/disk.ts";
import { open } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { ObjectSplitter } from "./object_splitter.ts";
import { decodeText, LineSplitter, type RawRecord, type Splitter } from "./text.ts";

/** What is made of so few lines is garbage before the collector has to move it. */
const PART_SIZE = 16_384;

async function* inSmallParts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PART_SIZE) yield chunk.subarray(at, at + PART_SIZE);
  }
}

/** The text of a source that may be a pipe, with the name that errors call it by. */
export async function* readText(
  source: Source | ByteStream,
  disk: Disk,
  options: ReadOptions,
  mayHoldNul = false,
): AsyncGenerator<{ name: string; text: string }> {
  const input = await open(source, disk, readOptionsIn(options));
  const { signal } = options;
  try {
    const chunks = messageChunks(input, settingsFrom({ scheme: "full" }), { signal, jobs: 1 });
    for await (const text of decodeText(inSmallParts(chunks), mayHoldNul)) {
      yield { name: input.name, text };
    }
  } finally {
    input.close?.();
  }
}

export interface Pieces {
  readonly name: string;
  readonly splitter: Splitter;
  /** Going through them throws where the text cannot be cut any further. */
  readonly pieces: Iterable<RawRecord>;
}

/** So much of a list decides how it is cut, however it arrives. */
const HEAD_LENGTH = 8192;

/** A NUL ends a line if another line, or nothing, follows it. */
const NUL_ENDED = /^[^\0]*[^\0\n]\0($|\\?[\w+/=:,-]{8,} |[\w/,-]+ *\()/;

function splitterFor(name: string, text: string): Splitter {
  const start = text.slice(0, HEAD_LENGTH);
  if (/^\s*(\[\s*([{\]]|$)|\{\s*["}]|\{\s*$|\{\w+:)/.test(start)) return new ObjectSplitter(name);
  return new LineSplitter(name, NUL_ENDED.test(start) ? "\0" : undefined);
}

export async function* readPieces(
  source: Source | ByteStream,
  disk: Disk,
  options: ReadOptions,
): AsyncGenerator<Pieces> {
  let splitter: Splitter | undefined;
  let [name, start] = ["", ""];
  for await (const chunk of readText(source, disk, options)) {
    name = chunk.name;
    if (splitter) {
      yield { name, splitter, pieces: splitter.push(chunk.text) };
      continue;
    }
    start += chunk.text;
    if (start.length < HEAD_LENGTH) continue;
    splitter = splitterFor(name, start);
    yield { name, splitter, pieces: splitter.push(start) };
  }
  if (!splitter) {
    splitter = splitterFor(name, start);
    yield { name, splitter, pieces: splitter.push(start) };
  }
  yield { name, splitter, pieces: splitter.end() };
}
