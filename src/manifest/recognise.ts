// Telling a manifest from any other file.

import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import type { Source } from "../sources/source.ts";
import { SparseDigestError } from "../support/errors.ts";
import { comments } from "./formats/comments.ts";
import type { ListReader, ManifestLine } from "./list_reader.ts";
import { readText } from "./pieces.ts";
import { hintFrom } from "./tags.ts";

/**
 * The listings of a file that is about to be replaced. This throws unless the file is empty or a
 * manifest throughout, because `-o *.csv`, with the name forgotten, must not destroy anything.
 */
export async function* listingsToReplace(
  reader: ListReader,
  isBlank: () => Promise<boolean>,
): AsyncGenerator<ManifestLine[]> {
  const refusal = (why: string, cause?: unknown): SparseDigestError => {
    const message = `${reader.name}: is not a manifest, so it will not be replaced (${why})`;
    return new SparseDigestError("WRITE_FAILED", message, { cause });
  };
  let isProven = false;
  try {
    for await (const group of reader.groups()) {
      for (const listing of group) {
        if (listing instanceof SparseDigestError) throw listing;
        isProven ||= !listing.parsed.weak;
      }
      yield group as ManifestLine[];
    }
  } catch (error) {
    const isOfContent = error instanceof SparseDigestError &&
      (error.code === "INVALID_MANIFEST" || error.code === "LIMIT_EXCEEDED");
    throw isOfContent ? refusal(error.message.slice(reader.name.length + 2), error) : error;
  }
  if (isProven || reader.hasDirectives) return;
  if (!reader.isEmpty && (hintFrom(reader.fileName) || /sums?(\.txt)?$/i.test(reader.fileName))) {
    return;
  }
  if (!reader.isEmpty) throw refusal("its lines could be any text");
  if (reader.formats.has(comments) && !await isBlank()) throw refusal("it lists no file");
}

export async function isBlank(source: Source, disk: Disk, options: ReadOptions): Promise<boolean> {
  for await (const { text } of readText(source, disk, options)) if (/\S/.test(text)) return false;
  return true;
}

/** Whether a source lists a file before it has shown itself to be something else. */
export async function startsAsList(reader: ListReader): Promise<boolean> {
  try {
    for await (const group of reader.groups()) {
      if (group.some((listing) => !(listing instanceof SparseDigestError))) return true;
    }
  } catch (error) {
    const code = error instanceof SparseDigestError && error.code;
    if (code !== "INVALID_MANIFEST" && code !== "LIMIT_EXCEEDED") throw error;
  }
  return reader.hasDirectives;
}
