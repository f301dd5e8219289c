// Comparing stored digests with each other.

import { type Expected, isPlain } from "../../digest/guesses.ts";
import { sizesDiffer } from "../../digest/label.ts";
import { failure, type SparseDigestError } from "../../support/errors.ts";
import type { FileId, ManifestIndex } from "./manifest_index.ts";

/** Whether two digests of one content would be equal. Schemes agree where neither samples. */
export function areComparable(a: Expected, b: Expected): boolean {
  const size = a.size ?? b.size;
  return a.settings.recipe === b.settings.recipe ||
    (a.settings.algorithm === b.settings.algorithm && isPlain(a.settings, size) &&
      isPlain(b.settings, size));
}

export function listedTwice(path: string, first: number, second: number): SparseDigestError {
  const reason = `is listed again on line ${second}, with another digest than on line ${first}; ` +
    "delete the line that is wrong";
  return failure("INVALID_MANIFEST", path, reason);
}

/** The error for a file with two lines that cannot both be true. */
export function contradictionIn(index: ManifestIndex, file: FileId): SparseDigestError | undefined {
  const digests = index.digestsOf(file);
  // Each is compared with the first of its kind, so that a path listed many times stays cheap.
  const kinds: typeof digests = [];
  for (const digest of digests) {
    const earlier = kinds.find((other) => areComparable(other, digest));
    if (!earlier) kinds.push(digest);
    else if (earlier.hex !== digest.hex || sizesDiffer(earlier.size, digest.size)) {
      return listedTwice(index.start + index.nameOf(file), earlier.line, digest.line);
    }
  }
  return undefined;
}
