// An object of a private bucket, as an HTTP URL whose requests are signed.

import { AwsV4Signer } from "aws4fetch";
import type { S3Options } from "../digest/options.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import { clock } from "../support/timing.ts";
import type { Refusal, SignedTarget } from "./http_client.ts";
import { type S3Problem, WRONG_CLOCK, WRONG_CREDENTIALS } from "./s3_errors.ts";
import { type S3Settings, s3SettingsFrom } from "./s3_settings.ts";
import {
  encodePath,
  parseS3Text,
  type S3Object,
  toS3Text,
  withoutS3Credentials,
} from "./s3_url.ts";

/** S3 refuses a request whose time is further than this from its own. */
const MOST_CLOCK_SKEW_MS = 15 * 60_000;
/** A browser gives the status 0 for a redirect that it did not follow. */
const REDIRECTS = [0, 301, 302, 303, 307, 308];

export function s3Target(url: URL, options: S3Options | undefined): SignedTarget {
  const object = objectAt(url);
  const settings = s3SettingsFrom(options);
  const address = addressOf(object, settings);
  const signingKeys = new Map<string, ArrayBuffer>();
  return {
    name: `s3://${object.bucket}/${object.key}`,
    url: address,
    sign: (headers) => sign(address, headers, settings, signingKeys),
    problemOf: (refusal) => problemOf(refusal, settings),
  };
}

function objectAt(url: URL): S3Object {
  const text = url.host ? toS3Text(url) : undefined;
  if (text === undefined) {
    const name = withoutS3Credentials(url.href).replace(/[?#].*/, "");
    const reason = "must be s3://BUCKET/KEY, with any %, ? or # in the key percent-encoded";
    throw failure("INVALID_SOURCE", name, reason);
  }
  const object = parseS3Text(text);
  if (object instanceof SparseDigestError) throw object;
  // A store would answer with a listing or an empty marker, which must not pass for a file.
  if (object.key === "" || object.key.endsWith("/")) {
    throw failure("NOT_A_FILE", text, "is a bucket or a folder in one, and not an object");
  }
  return object;
}

function addressOf({ bucket, key }: S3Object, { endpoint, region }: S3Settings): URL {
  const path = encodePath(key);
  if (endpoint) return new URL(`${endpoint.href.replace(/\/+$/, "")}/${bucket}/${path}`);
  const host = `s3.${region}.amazonaws.com`;
  // Amazon's certificates do not cover a name with dots, and a host name has no capitals.
  const fitsHostName = /^[a-z0-9-]+$/.test(bucket);
  return new URL(
    fitsHostName ? `https://${bucket}.${host}/${path}` : `https://${host}/${bucket}/${path}`,
  );
}

async function sign(
  url: URL,
  headers: Headers,
  { accessKeyId, secretAccessKey, sessionToken, region }: S3Settings,
  signingKeys: Map<string, ArrayBuffer>,
): Promise<void> {
  const signed = await new AwsV4Signer({
    url: url.href,
    // Only these must be signed. Runtimes and proxies rewrite others, such as Accept-Encoding.
    headers: [...headers].filter(([name]) => name.startsWith("x-amz-")),
    service: "s3",
    accessKeyId,
    secretAccessKey,
    sessionToken,
    region,
    datetime: new Date(clock.wallTime()).toISOString().replace(/[-:]|\.\d+/g, ""),
    cache: signingKeys,
  }).sign();
  for (const [name, value] of signed.headers) headers.set(name, value);
}

function problemOf(
  { status, headers, s3Code }: Refusal,
  settings: S3Settings,
): S3Problem | undefined {
  const isRedirect = REDIRECTS.includes(status);
  const region = headers.get("x-amz-bucket-region") ?? "";
  if ((isRedirect || status === 400) && /^[\w-]+$/.test(region) && region !== settings.region) {
    const meaning = `the bucket is in ${region}; set AWS_REGION, or s3.region, to that`;
    return { code: "HTTP_FAILED", meaning, isFatal: true };
  }
  if (isRedirect) {
    const meaning = "a signed request follows no redirect; check the region and the endpoint";
    return { code: "HTTP_FAILED", meaning, isFatal: true };
  }
  if (status === 401) return WRONG_CREDENTIALS;
  // Some stores have no code of their own for a wrong clock.
  const skewMs = Math.abs(Date.parse(headers.get("date") ?? "") - clock.wallTime());
  if (s3Code === "AccessDenied" && skewMs > MOST_CLOCK_SKEW_MS) return WRONG_CLOCK;
  return undefined;
}
