import type { ReadOptions } from "../digest/options.ts";
import {
  type ErrorCode,
  failure,
  FatalError,
  messageOf,
  SparseDigestError,
} from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import { clock } from "../support/timing.ts";
import { withHostLimit } from "./host_limit.ts";
import { ACCESS_DENIED, S3_PROBLEMS, s3CodeIn, type S3Problem } from "./s3_errors.ts";

const TIMEOUT_MS = 15_000;
const RETRIES = 3;
const FIRST_BACKOFF_MS = 250;
const LONGEST_WAIT_MS = 60_000;
/** Those from 520 are Cloudflare's, for an origin that it could not reach. */
const RETRY_STATUSES = [408, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524];
const CODES: Readonly<Record<number, ErrorCode | undefined>> = {
  401: "PERMISSION_DENIED",
  403: "PERMISSION_DENIED",
  404: "NOT_FOUND",
  410: "NOT_FOUND",
};
const CREDENTIAL_HEADERS = ["authorization", "cookie", "proxy-authorization"];
/** A store's error code comes within so many characters of the body's start. */
const ERROR_HEAD_LENGTH = 1024;

/** The origins of the stores that have answered a signed request, with whatever status. */
const reachedStores = new Set<string>();

interface ByteRange {
  readonly position: number;
  readonly length: number;
}

/** One response. Reading its body times out as waiting for its headers does. */
export interface Exchange {
  readonly status: number;
  readonly headers: Headers;
  body(): AsyncGenerator<Uint8Array>;
  /** Drops the rest of the body. */
  end(): void;
}

/** An answer that brings no content, and that asking again would not change. */
export interface Refusal {
  readonly status: number;
  readonly headers: Headers;
  /** The error code in the body, if that has the form that S3 gives it. */
  readonly s3Code: string | undefined;
}

/** An object of a store that wants each request signed. */
export interface SignedTarget {
  /** What errors call it. */
  readonly name: string;
  readonly url: URL;
  /** Adds the signature to the headers of one request. */
  sign(headers: Headers): Promise<void>;
  /** What a refusal means, where that cannot be told from its code alone. */
  problemOf(refusal: Refusal): S3Problem | undefined;
}

/** A failure that asking again may cure. */
export class RetryableError extends Error {
  waitMs = 0;
}

/** A URL without its password and query, either of which may be a secret. */
function publicName(url: URL): string {
  return url.origin + url.pathname;
}

function retryAfterMs(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - clock.wallTime()) || 0;
}

function basicCredentials({ username, password }: URL): string {
  const decode = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([0-9a-f]{2})/gi, decode))}`;
}

async function readRefusal(exchange: Exchange): Promise<Refusal> {
  let head = "";
  try {
    for await (const chunk of exchange.body()) {
      head += new TextDecoder().decode(chunk.subarray(0, ERROR_HEAD_LENGTH));
      if (head.length >= ERROR_HEAD_LENGTH) break;
    }
  } catch {
    // The status says enough without the body.
  }
  exchange.end();
  return { status: exchange.status, headers: exchange.headers, s3Code: s3CodeIn(head) };
}

/** Requests for ranges of one URL: credentials, redirects, time-outs and retries. */
export class HttpClient {
  readonly name: string;
  readonly #options: ReadOptions;
  readonly #signed: SignedTarget | undefined;
  readonly #given: { url: URL; headers: Headers };
  /** Where a redirect led. Later requests go straight there, and so all reach the same mirror. */
  #target: { url: URL; headers: Headers };
  readonly #inFlight = new Set<AbortController>();
  #closed = false;
  #lastActivity = -Infinity;

  constructor(target: URL | SignedTarget, options: ReadOptions) {
    const url = target instanceof URL ? target : target.url;
    this.#signed = target instanceof URL ? undefined : target;
    this.name = this.#signed?.name ?? publicName(url);
    this.#options = options;
    let headers;
    try {
      headers = new Headers(options.headers);
    } catch {
      // The runtime's message would repeat the value, which may be a token.
      throw new SparseDigestError(
        "INVALID_OPTION",
        "headers has a name or a value that HTTP does not allow",
      );
    }
    if ((url.username || url.password) && !headers.has("authorization")) {
      headers.set("authorization", basicCredentials(url));
    }
    headers.delete("range");
    headers.set("accept-encoding", "identity");
    this.#given = this.#target = { url: new URL(publicName(url) + url.search), headers };
  }

  /** Asks for a range, or for everything. A `RetryableError` from `handle` makes it ask again. */
  async get<Result>(
    range: ByteRange | undefined,
    handle: (exchange: Exchange) => Promise<Result>,
  ): Promise<Result> {
    for (let retries = 0;; retries++) {
      let exchange: Exchange | undefined;
      try {
        return await withHostLimit(
          this.#target.url.origin,
          async () => handle(exchange = await this.#request(range)),
        );
      } catch (error) {
        exchange?.end();
        if (!(error instanceof RetryableError)) throw error;
        if (error.waitMs > LONGEST_WAIT_MS) {
          const seconds = Math.ceil(error.waitMs / 1000);
          const reason = `${error.message}, and asks for a wait of ${seconds} s`;
          throw failure("HTTP_FAILED", this.name, reason, error);
        }
        if (retries === RETRIES || this.#closed) {
          const reason = `${error.message} (tried ${retries + 1} times)`;
          const { origin } = this.#given.url;
          if (this.#signed && !this.#closed && !reachedStores.has(origin)) {
            const advice = "check the endpoint and the region";
            throw this.#fatal("HTTP_FAILED", `cannot reach ${origin}: ${reason}; ${advice}`);
          }
          throw failure("HTTP_FAILED", this.name, reason, error);
        }
        const backoff = FIRST_BACKOFF_MS * 2 ** retries * (1 + Math.random() / 2);
        await this.#pause(Math.max(error.waitMs, backoff));
      }
    }
  }

  close(): void {
    this.#closed = true;
    for (const controller of this.#inFlight) controller.abort();
  }

  async #pause(ms: number): Promise<void> {
    const controller = new AbortController();
    this.#inFlight.add(controller);
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      await abortable(new Promise((resolve) => timer = setTimeout(resolve, ms)), controller.signal);
    } finally {
      clearTimeout(timer);
      this.#inFlight.delete(controller);
    }
  }

  async #request(range: ByteRange | undefined): Promise<Exchange> {
    const target = this.#target;
    const headers = new Headers(target.headers);
    if (range) headers.set("range", `bytes=${range.position}-${range.position + range.length - 1}`);
    if (this.#signed) await this.#signed.sign(headers);
    if (this.#closed) throw new RetryableError("the request was cancelled");
    const controller = new AbortController();
    this.#inFlight.add(controller);
    // A browser would otherwise queue requests for one URL behind each other, for its cache.
    const init: RequestInit = { headers, signal: controller.signal, cache: "no-store" };
    // `fetch` would send the session token on to wherever a redirect leads.
    if (this.#signed) init.redirect = "manual";
    const { fetch = globalThis.fetch } = this.#options;
    const response = await this.#withTimeout(() => fetch(target.url.href, init), controller);
    if (!response?.headers?.get || (response.body && !response.body.getReader)) {
      throw new SparseDigestError("INVALID_OPTION", "fetch must resolve to a standard Response");
    }
    const exchange = this.#exchange(response, controller);
    if (this.#signed) reachedStores.add(target.url.origin);

    const { status } = response;
    if (status === 200 || status === 206 || status === 416) {
      if (response.redirected && !this.#signed) this.#follow(new URL(response.url));
      return exchange;
    }
    if (!RETRY_STATUSES.includes(status)) {
      if (target === this.#given) throw this.#errorFor(await readRefusal(exchange));
      // A redirect's target may have expired, which servers say with 400, 403, 404 or 410.
      this.#target = this.#given;
    }
    exchange.end();
    const error = new RetryableError(`the server answered ${status}`);
    error.waitMs = retryAfterMs(response.headers);
    throw error;
  }

  #errorFor(refusal: Refusal): SparseDigestError {
    const { status, s3Code } = refusal;
    const isBare403 = status === 403 && s3Code === undefined;
    const problem = this.#signed?.problemOf(refusal) ??
      (isBare403 ? ACCESS_DENIED : S3_PROBLEMS.get(s3Code));
    let reason = `the server answered ${status}`;
    if (s3Code) reason += ` (${s3Code})`;
    if (problem) reason += `: ${problem.meaning}`;
    // A presigned URL has credentials of its own, so its failure says nothing of other files.
    return this.#signed && problem?.isFatal
      ? this.#fatal(problem.code, reason)
      : failure(CODES[status] ?? "HTTP_FAILED", this.name, reason);
  }

  #fatal(code: ErrorCode, reason: string): FatalError {
    return new FatalError(code, `${this.name}: ${reason}`, { path: this.name });
  }

  #follow(url: URL): void {
    const headers = new Headers(this.#given.headers);
    if (url.origin !== this.#given.url.origin) {
      for (const name of CREDENTIAL_HEADERS) headers.delete(name);
    }
    this.#target = { url, headers };
  }

  #exchange({ status, headers, body }: Response, controller: AbortController): Exchange {
    const reader = body?.getReader();
    const next = (): Promise<Uint8Array | undefined> =>
      this.#withTimeout(async () => (await reader?.read())?.value, controller);
    const forget = (): boolean => this.#inFlight.delete(controller);
    return {
      status,
      headers,
      async *body(): AsyncGenerator<Uint8Array> {
        for (let chunk; (chunk = await next());) yield chunk;
        forget();
      },
      end(): void {
        reader?.cancel().catch(() => {});
        if (forget()) controller.abort();
      },
    };
  }

  /** Runs one step of a request. If it fails or stalls, the request is over. */
  async #withTimeout<Result>(
    step: () => Promise<Result>,
    controller: AbortController,
  ): Promise<Result> {
    const { timeout = TIMEOUT_MS } = this.#options;
    const check = (): void => {
      // While the server sends anything, this request may only be waiting for its turn.
      const left = this.#lastActivity + timeout - clock.now();
      if (left > 0) timer = setTimeout(check, left);
      else controller.abort(new RetryableError(`timed out after ${timeout} ms`));
    };
    let timer = setTimeout(check, timeout);
    try {
      const result = await abortable(step(), controller.signal);
      this.#lastActivity = clock.now();
      return result;
    } catch (thrown) {
      this.#inFlight.delete(controller);
      if (thrown instanceof RetryableError) throw thrown;
      // The runtime's error may hold the whole URL, so only its cleaned text is passed on.
      const { name, cause } = Object(thrown) as Error;
      const text = (messageOf(thrown) + (cause ? `: ${messageOf(cause)}` : ""))
        .replace(/\?\S+/g, "").replace(/\/\/[^\s/]*@/g, "//");
      if (name !== "NotCapable") throw new RetryableError(text);
      // Deno has denied the host, which all the objects of a bucket share.
      throw this.#signed
        ? this.#fatal("PERMISSION_DENIED", text)
        : failure("PERMISSION_DENIED", this.name, text);
    } finally {
      clearTimeout(timer);
    }
  }
}
