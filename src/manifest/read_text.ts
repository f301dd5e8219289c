import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import { open } from "../sources/open.ts";
import type { ByteStream, Source } from "../sources/source.ts";
import { messageChunks } from "../hashing/in_turns.ts";
import { settingsFrom } from "../digest/settings.ts";
import { decodeText } from "./text.ts";

/** The text of a source that may be a pipe, with the name that errors call it by. */
export async function* readText(
  source: Source | ByteStream,
  disk: Disk,
  { signal, headers, fetch, timeout }: ReadOptions,
  mayHoldNul = false,
): AsyncGenerator<{ name: string; text: string }> {
  const input = await open(source, disk, { signal, headers, fetch, timeout });
  try {
    const chunks = messageChunks(input, settingsFrom({ scheme: "full" }), { signal });
    for await (const text of decodeText(chunks, mayHoldNul)) yield { name: input.name, text };
  } finally {
    input.close?.();
  }
}
