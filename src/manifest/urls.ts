// URLs in lists and arguments.

import {
  encodePath,
  isS3Text,
  parseS3Text,
  toS3Text,
  toS3Url,
  withoutS3Credentials,
} from "../sources/s3_url.ts";
import { failure, optionOrFlag, SparseDigestError } from "../support/errors.ts";
import { isAbsolute, isUrl, normalise, prefixOf } from "../support/paths.ts";

/**
 * A URL's text without its password and query, either of which may be a secret. `s3://` text has no
 * query, since its key is literal; an `s3:` URL object is turned back into such text.
 */
export function withoutSecrets(url: string | URL): string {
  const text = url instanceof URL && url.protocol === "s3:"
    ? toS3Text(url) ?? url.href
    : String(url);
  if (isS3Text(text)) return withoutS3Credentials(text);
  return text.replace(/[?#].*/s, "").replace(/^([^/]*\/\/).*@/s, "$1");
}

/** A line of a list is someone else's text, so its URL is fetched only if that was `allowed`. */
export function toUrl(text: string, allowed: boolean | undefined): URL | SparseDigestError {
  if (allowed && isS3Text(text)) {
    const object = parseS3Text(text);
    return object instanceof SparseDigestError ? object : toS3Url(object);
  }
  if (allowed && URL.canParse(text)) return new URL(text);
  const reason = allowed
    ? "is not a valid URL"
    : `is a URL, which is fetched only with ${optionOrFlag("remote", "--remote")}`;
  return failure("INVALID_SOURCE", withoutSecrets(text), reason);
}

/** The URL of a listed path below `root`, or nothing if the path would lead outside it. */
export function underUrl(root: URL, path: string): URL | undefined {
  // Some servers take a backslash for a slash.
  const climbs = normalise(path.replaceAll("\\", "/"), false).split("/")[0] === "..";
  if (isUrl(path) || isAbsolute(path, true) || climbs) return undefined;
  const url = new URL(root);
  url.pathname = prefixOf(url.pathname, false) + encodePath(normalise(path, false));
  return url;
}
