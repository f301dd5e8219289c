import type { CustomAlgorithm } from "../algorithms/hasher.ts";
import type { SchemeName } from "../schemes/scheme.ts";

/** The options that decide the digest. One that the scheme does not use is an error. */
export interface DigestOptions {
  /** Which bytes are hashed. `"percent"` by default. */
  scheme?: SchemeName;
  /** One of `ALGORITHMS`, `std:NAME`, or a hasher of your own. `"xxh3"` by default. */
  algorithm?: string | CustomAlgorithm;
  /** For `percent`: the share to read, from 1 to 100. 10 by default. */
  coverage?: number;
  /** For `bounded`: the number of samples, from 5 to 1,048,576. 256 by default. */
  samples?: number;
  /** For `striped`: the number of slices, from 2 to 64. 10 by default. */
  slices?: number;
  /**
   * Bytes in a sample: a multiple of 64, 4096 by default. For `imohash` any, 16384 by default. For
   * `striped`, the widest stripe: a multiple of 4096, 4194304 by default.
   */
  sampleSize?: number;
  /** For `imohash`: the size below which a source is hashed whole. 131072 by default. */
  threshold?: number;
}

/** The options that decide how a source is read. None of them changes a digest. */
export interface ReadOptions {
  /** Stops the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** The most threads to use, this one included. By default one for each core, up to 8. */
  jobs?: number;
  /**
   * Reads local files from the disk, and not from the system's copy in memory. Where the system
   * cannot do that, they are read in the usual way.
   */
  uncached?: boolean;
  /** Sent with each HTTP request. */
  headers?: Headers | Record<string, string> | [string, string][];
  /** Makes the HTTP requests in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** How many milliseconds a server may stay silent before a retry. 15,000 by default. */
  timeout?: number;
  /** The credentials and the store for `s3:` URLs. By default the environment gives them. */
  s3?: S3Options;
}

/**
 * How to reach a private bucket. With `accessKeyId` and `secretAccessKey`, the environment is not
 * read at all. Without them, it gives the credentials and whatever else is left out here.
 */
export interface S3Options {
  /** In place of `AWS_ACCESS_KEY_ID`. */
  accessKeyId?: string;
  /** In place of `AWS_SECRET_ACCESS_KEY`. */
  secretAccessKey?: string;
  /** In place of `AWS_SESSION_TOKEN`, for temporary credentials. */
  sessionToken?: string;
  /** In place of `AWS_REGION`. `"us-east-1"` by default. */
  region?: string;
  /** In place of `AWS_ENDPOINT_URL`: the address of a store other than Amazon's. */
  endpoint?: string | URL;
}

/** How far the hashing of one source has come. */
export interface Progress {
  /** Bytes hashed so far. */
  readonly done: number;
  /** Bytes to hash in all, which for a sampled source is less than its size. A stream has none. */
  readonly total: number | undefined;
}

/** The options of a call on one source. */
export interface HashOptions extends DigestOptions, ReadOptions {
  /** Called after each batch of reads. */
  onProgress?: (progress: Progress) => void;
}
