import { candidatesFor } from "../digest/guesses.ts";
import { formatLine } from "../manifest/escape.ts";
import { isDraft } from "../manifest/own_files.ts";
import { AtomicWriter } from "../manifest/atomic_writer.ts";
import { tagOf } from "../manifest/tags.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { show, SparseDigestError } from "../support/errors.ts";
import type { TreeEntry } from "./hash_tree.ts";
import type { ManifestEntry } from "./read_manifest.ts";

/**
 * Writes one line for each entry, which may come from `hashTree` or from `readManifest`. The file
 * is replaced atomically, and only if it is empty or a manifest. With no entries, as from a disk
 * that is not mounted, **it becomes an empty file**: `updateManifest` guards against that. If it
 * lies inside the tree, leave it out with `exclude`.
 *
 * @example
 * ```ts
 * import { hashTree, writeManifest } from "@x/sparsedigest/tree";
 *
 * await writeManifest("media.sums", hashTree("media"));
 * ```
 */
export async function writeManifest(
  file: string | URL,
  entries: Iterable<TreeEntry | ManifestEntry> | AsyncIterable<TreeEntry | ManifestEntry>,
): Promise<void> {
  const output = new AtomicWriter(toPath(file), Disk.here());
  await output.approve();
  try {
    output.checkWritable();
    for await (const entry of entries) {
      const line = lineFor(entry);
      if (!isDraft(entry.path)) output.write(line);
    }
    output.commit();
  } finally {
    output.discard();
  }
}

function lineFor(entry: Partial<TreeEntry & ManifestEntry>): string {
  const { path, digest, expected, options } = Object(entry) as typeof entry;
  const token = digest?.label ?? expected;
  if (typeof path !== "string" || typeof token !== "string") {
    const message = `an entry must come from hashTree or readManifest, got ${show(entry)}`;
    throw new SparseDigestError("INVALID_DIGEST", message);
  }
  // A bare hex of a rare algorithm could never be checked again without its name.
  const algorithm = options?.scheme === "full" && !token.includes(":") && options.algorithm;
  const needsTag = typeof algorithm === "string" &&
    !candidatesFor(token, {}).some((guess) => guess.algorithm === algorithm);
  return needsTag
    ? formatLine(`${tagOf(algorithm)} (`, path, `) = ${token}`)
    : formatLine(`${token}  `, path);
}
