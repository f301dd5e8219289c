// Finding files by names that were written elsewhere.

import { failure, type SparseDigestError } from "../support/errors.ts";
import type { Disk } from "../sources/disk.ts";
import { isAbsolute, prefixOf, withSlashes } from "../support/paths.ts";

/** A test for other spellings of `file`. It goes to the disk only for a path with the same last part. */
export function sameFileAs(file: string, disk: Disk): (path: string) => boolean {
  const lastPart = withSlashes(file).replace(/.*\//s, "");
  const real = disk.realPath(file);
  return (path) => real !== undefined && path.endsWith(lastPart) && disk.realPath(path) === real;
}

export function under(root: string | undefined, path: string): string {
  return root === undefined || isAbsolute(path) ? path : prefixOf(root) + path;
}

/** For a path that does not exist: the one that does, with Windows' slashes turned or accents recomposed. */
export function respell(root: string | undefined, path: string, disk: Disk): string | undefined {
  if (!/[\\\u0080-\uffff]/.test(path)) return undefined;
  for (const spelling of new Set([path, path.replaceAll("\\", "/")])) {
    let found: string | undefined = "";
    for (const part of spelling.split(/(?=\/)/)) {
      const start: string = found;
      found = [part, part.normalize("NFC"), part.normalize("NFD")].map((form) => start + form)
        .find((candidate) => disk.realPath(under(root, candidate)));
      if (found === undefined) break;
    }
    if (found) return under(root, found);
  }
  return undefined;
}

export function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** A URL's text without its password and query, either of which may be a secret. */
export function withoutSecrets(url: string): string {
  return url.replace(/[?#].*/s, "").replace(/\/\/.*@/s, "//");
}

/** A line of a list is someone else's text, so its URL is fetched only if that was `allowed`. */
export function toUrl(text: string, allowed: boolean | undefined): URL | SparseDigestError {
  if (allowed && URL.canParse(text)) return new URL(text);
  const reason = allowed ? "is not a valid URL" : "is a URL, which is fetched only with --remote";
  return failure("INVALID_SOURCE", withoutSecrets(text), reason);
}
