// The two ways to name an object: as text with a literal key, and as a percent-encoded `s3:` URL.

import { failure, type SparseDigestError } from "../support/errors.ts";

export interface S3Object {
  readonly bucket: string;
  readonly key: string;
}

export function isS3Text(text: string): boolean {
  return /^s3:\/\//i.test(text);
}

/** Drops the `ID:SECRET@` that some tools take before the bucket. A secret may hold slashes. */
export function withoutS3Credentials(text: string): string {
  return text.replace(/^(s3:\/\/)(?=[^/]*[:@]).*@/is, "$1");
}

/** Percent-encodes all of a path but its slashes and the characters that are never special. */
export function encodePath(path: string): string {
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
  // Half of a surrogate pair has no UTF-8, and is replaced as it is in a file's name.
  return encodeURIComponent(path.replace(/\p{Surrogate}/gu, "\ufffd"))
    .replaceAll("%2F", "/").replace(/[!'()*]/g, escape);
}

/** Reads `s3://bucket/key` as the AWS CLI does: no character of the key is special. */
export function parseS3Text(text: string): S3Object | SparseDigestError {
  const [bucket, ...parts] = text.slice("s3://".length).split("/");
  const invalid = (reason: string): SparseDigestError =>
    failure("INVALID_SOURCE", withoutS3Credentials(text), reason);
  if (withoutS3Credentials(text) !== text) {
    return invalid("holds credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY instead");
  }
  if (!/^\w[\w.-]*$/.test(bucket)) return invalid("names no valid bucket; write s3://BUCKET/KEY");
  // `fetch` would resolve these, and so ask for another object.
  if (parts.includes(".") || parts.includes("..")) {
    return invalid('has "." or ".." as a part of its key, which a request cannot name');
  }
  return { bucket, key: parts.join("/") };
}

export function toS3Url({ bucket, key }: S3Object): URL {
  return new URL(`s3://${bucket}/${encodePath(key)}`);
}

/** The text that a URL stands for, or nothing if its key is not properly percent-encoded. */
export function toS3Text({ href }: URL): string | undefined {
  try {
    return /[?#]/.test(href) ? undefined : decodeURIComponent(href);
  } catch {
    return undefined;
  }
}
