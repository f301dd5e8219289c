import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { AtomicFile, isDraft } from "../manifest/atomic_file.ts";
import type { TreeEntry } from "./hash_tree.ts";
import { formatLine } from "../manifest/line.ts";

const FLUSH_LENGTH = 65_536;

/**
 * Writes one labelled line for each entry. The file is replaced atomically: after an error or a
 * crash, the old one is whole. If it lies inside the tree, leave it out with `exclude`.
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
  const output = new AtomicFile(toPath(file), new Disk());
  try {
    let text = "";
    for await (const { path, digest } of entries) {
      if (!isDraft(path)) text += formatLine(`${digest.label}  `, path);
      if (text.length < FLUSH_LENGTH) continue;
      output.write(text);
      text = "";
    }
    output.write(text);
    output.commit();
  } finally {
    output.discard();
  }
}
