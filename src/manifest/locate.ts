// Finding files by names that were written elsewhere.

import { failure, type SparseDigestError } from "../support/errors.ts";
import { disk } from "../sources/disk.ts";
import { IS_WINDOWS } from "../support/runtime.ts";

function realPathOf(path: string): string | undefined {
  try {
    return disk.realPath(path);
  } catch {
    return undefined;
  }
}

/** A test for other spellings of `file`. It goes to the disk only for a path with the same last part. */
export function sameFileAs(file: string): (path: string) => boolean {
  const lastPart = withSlashes(file).replace(/.*\//s, "");
  const real = realPathOf(file);
  return (path) => real !== undefined && path.endsWith(lastPart) && realPathOf(path) === real;
}

export function under(root: string | undefined, path: string): string {
  const absolute = IS_WINDOWS ? /^([a-z]:)?[\\/]/i.test(path) : path.startsWith("/");
  return root === undefined || absolute ? path : prefixOf(root) + path;
}

/** For a path that does not exist: the one that does, with Windows' slashes turned or accents recomposed. */
export function respell(root: string | undefined, path: string): string | undefined {
  if (!/[\\\u0080-\uffff]/.test(path)) return undefined;
  for (const spelling of new Set([path, path.replaceAll("\\", "/")])) {
    let found: string | undefined = "";
    for (const part of spelling.split(/(?=\/)/)) {
      const start: string = found;
      found = [part, part.normalize("NFC"), part.normalize("NFD")].map((form) => start + form)
        .find((candidate) => realPathOf(under(root, candidate)));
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

/** A path as manifests have it. */
export function withSlashes(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", "/") : path;
}

/** What stands before the names of a folder's children. */
export function prefixOf(folder: string): string {
  const prefix = withSlashes(folder).replace(/\/*$/, "/");
  return prefix === "./" ? "" : prefix;
}
