// Telling a manifest from any other file.

import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import type { Source } from "../sources/source.ts";
import { SparseDigestError } from "../support/errors.ts";
import { debian } from "./formats/debian.ts";
import type { ListReader, ManifestLine } from "./list_reader.ts";
import { readText } from "./pieces.ts";
import { hintFrom } from "./tags.ts";

/** After this many lines that could be any text, a file is not read on in search of proof. */
const MOST_WEAK_LINES = 1000;

function isNamedAsList({ fileName }: ListReader): boolean {
  return hintFrom(fileName) !== undefined || /sums?(\.txt)?$/i.test(fileName);
}

/**
 * The lines of a file that is about to be replaced. This throws unless the file is empty or a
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
      for (const line of group) {
        if (line instanceof SparseDigestError) throw line;
        isProven ||= !line.parsed.weak;
      }
      yield group as ManifestLine[];
    }
  } catch (error) {
    const isOfContent = error instanceof SparseDigestError &&
      (error.code === "INVALID_MANIFEST" || error.code === "LIMIT_EXCEEDED");
    throw isOfContent ? refusal(error.message.slice(reader.name.length + 2), error) : error;
  }
  if (reader.formats.has(debian)) throw refusal("it has Debian's fields beside its digests");
  if (isProven || reader.hasDirectives || (!reader.isEmpty && isNamedAsList(reader))) return;
  if (!reader.isEmpty) throw refusal("its lines could be any text");
  if (reader.formats.size > 0 && !await isBlank()) throw refusal("it lists no file");
}

export async function isBlank(source: Source, disk: Disk, options: ReadOptions): Promise<boolean> {
  for await (const { text } of readText(source, disk, options)) if (/\S/.test(text)) return false;
  return true;
}

/**
 * Whether a source proves to be a list before it has shown itself to be something else. Lines that
 * could be any text, such as `invoice 20240101`, prove it only if the file is named as a list.
 */
export async function startsAsList(reader: ListReader): Promise<boolean> {
  let weakLines = 0;
  try {
    for await (const group of reader.groups()) {
      for (const line of group) {
        if (line instanceof SparseDigestError) continue;
        if (!line.parsed.weak || isNamedAsList(reader)) return true;
        if (++weakLines === MOST_WEAK_LINES) return reader.hasDirectives;
      }
    }
  } catch (error) {
    const code = error instanceof SparseDigestError && error.code;
    if (code !== "INVALID_MANIFEST" && code !== "LIMIT_EXCEEDED") throw error;
  }
  return reader.hasDirectives;
}
