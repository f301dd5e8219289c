// URLs in lists and arguments.

import { failure, type SparseDigestError } from "../support/errors.ts";
import { isAbsolute, normalise, prefixOf } from "../support/paths.ts";

export function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** A URL's text without its password and query, either of which may be a secret. */
export function withoutSecrets(url: string): string {
  return url.replace(/[?#].*/s, "").replace(/^([^/]*\/\/).*@/s, "$1");
}

/** A line of a list is someone else's text, so its URL is fetched only if that was `allowed`. */
export function toUrl(text: string, allowed: boolean | undefined): URL | SparseDigestError {
  if (allowed && URL.canParse(text)) return new URL(text);
  const reason = allowed ? "is not a valid URL" : "is a URL, which is fetched only with --remote";
  return failure("INVALID_SOURCE", withoutSecrets(text), reason);
}

/** The URL of a listed path below `root`, or nothing if the path would lead outside it. */
export function underUrl(root: URL, path: string): URL | undefined {
  // Some servers take a backslash for a slash.
  const climbs = normalise(path.replaceAll("\\", "/"), false).split("/")[0] === "..";
  if (isUrl(path) || isAbsolute(path, true) || climbs) return undefined;
  const url = new URL(root);
  const parts = normalise(path, false).split("/");
  url.pathname = prefixOf(url.pathname, false) + parts.map(encodeURIComponent).join("/");
  return url;
}
