import { settingsFrom } from "../digest/settings.ts";
import { fullHash } from "../hashing/hash.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { failure, type SparseDigestError } from "../support/errors.ts";
import { hashTreeInGroups } from "./hash_tree.ts";
import { report, TREE_OPTIONS, type TreeOptions } from "./options.ts";

/** One digest of the names and contents of a folder's files. */
export interface TreeDigest {
  /** The digest in lower-case hexadecimal. */
  readonly hex: string;
  /** How many files it covers. */
  readonly files: number;
  /** How many of them were only sampled. */
  readonly sampledFiles: number;
  /** How many symbolic links it leaves out. */
  readonly skippedLinks: number;
  /** The sizes of the files, added up. */
  readonly size: number;
  /** The hex. */
  toString(): string;
}

/**
 * One digest of a folder, for a cache key. If any file fails there is none, even with `onError`.
 *
 * @example
 * ```ts
 * import { treeDigest } from "@x/sparsedigest/tree";
 *
 * console.log(`thumbnails-${await treeDigest("media", { scheme: "full" })}`);
 * ```
 */
export async function treeDigest(
  root: string | URL,
  options: TreeOptions = {},
): Promise<TreeDigest> {
  const disk = Disk.here();
  settingsFrom(options, TREE_OPTIONS);
  const totals = { files: 0, sampledFiles: 0, size: 0, skippedLinks: 0 };
  let firstError: SparseDigestError | undefined;
  const onError = (error: SparseDigestError): void => {
    report(error, options);
    firstError ??= error;
  };

  // `fullHash` would blame its stream for what the caller's own callbacks throw.
  let thrown: { error: unknown } | undefined;
  const listing = async function* (): AsyncGenerator<Uint8Array> {
    const encoder = new TextEncoder();
    try {
      const onLinks = (count: number): number => totals.skippedLinks = count;
      for await (const entries of hashTreeInGroups(root, disk, { ...options, onError }, onLinks)) {
        let text = "";
        for (const { path, digest } of entries) {
          totals.files++;
          totals.size += digest.size;
          if (digest.sampled) totals.sampledFiles++;
          text += `${path}\0${digest.label}\n`;
        }
        yield encoder.encode(text);
      }
    } catch (error) {
      thrown = { error };
    }
  };
  const { algorithm, signal } = options;
  const { hex } = await fullHash(listing(), { algorithm, signal });
  if (thrown) throw thrown.error;
  if (firstError) {
    const reason = "has no digest, because not all of it could be hashed";
    throw failure(firstError.code, toPath(root), reason, firstError);
  }
  return Object.defineProperty({ hex, ...totals }, "toString", { value: () => hex });
}
