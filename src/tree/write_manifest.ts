import { formatLine } from "../manifest/escape.ts";
import { isDraft } from "../manifest/own_files.ts";
import { AtomicWriter } from "../manifest/atomic_writer.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import type { TreeEntry } from "./hash_tree.ts";

/**
 * Writes one labelled line for each entry. The file is replaced atomically, and only if it is empty
 * or a manifest. With no entries, as from a disk that is not mounted, **it becomes an empty file**:
 * `updateManifest` guards against that. If it lies inside the tree, leave it out with `exclude`.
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
  entries: Iterable<TreeEntry> | AsyncIterable<TreeEntry>,
): Promise<void> {
  const output = new AtomicWriter(toPath(file), Disk.here());
  await output.approve();
  try {
    output.checkWritable();
    for await (const { path, digest } of entries) {
      if (!isDraft(path)) output.write(formatLine(`${digest.label}  `, path));
    }
    output.commit();
  } finally {
    output.discard();
  }
}
