import type { ReadOptions } from "../digest/options.ts";
import { type ErrorCode, failure, messageOf, SparseDigestError } from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import { clock } from "../support/timing.ts";
import { withHostLimit } from "./host_limit.ts";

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

/** Requests for ranges of one URL: credentials, redirects, time-outs and retries. */
export class HttpClient {
  readonly name: string;
  readonly #options: ReadOptions;
  readonly #given: { url: URL; headers: Headers };
  /** Where a redirect led. Later requests go straight there, and so all reach the same mirror. */
  #target: { url: URL; headers: Headers };
  readonly #inFlight = new Set<AbortController>();
  #closed = false;
  #lastActivity = -Infinity;

  constructor(url: URL, options: ReadOptions) {
    this.name = publicName(url);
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
    this.#given = this.#target = { url: new URL(this.name + url.search), headers };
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
          throw failure(
            "HTTP_FAILED",
            this.name,
            `${error.message} (tried ${retries + 1} times)`,
            error,
          );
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
    if (this.#closed) throw new RetryableError("the request was cancelled");
    const target = this.#target;
    const headers = new Headers(target.headers);
    if (range) headers.set("range", `bytes=${range.position}-${range.position + range.length - 1}`);
    const controller = new AbortController();
    this.#inFlight.add(controller);
    // A browser would otherwise queue requests for one URL behind each other, for its cache.
    const init: RequestInit = { headers, signal: controller.signal, cache: "no-store" };
    const { fetch = globalThis.fetch } = this.#options;
    const response = await this.#withTimeout(() => fetch(target.url.href, init), controller);
    if (!response?.headers?.get || (response.body && !response.body.getReader)) {
      throw new SparseDigestError("INVALID_OPTION", "fetch must resolve to a standard Response");
    }
    const exchange = this.#exchange(response, controller);

    const { status } = response;
    if (status === 200 || status === 206 || status === 416) {
      if (response.redirected) this.#follow(new URL(response.url));
      return exchange;
    }
    exchange.end();
    const reason = `the server answered ${status}`;
    if (!RETRY_STATUSES.includes(status)) {
      if (target === this.#given) throw failure(CODES[status] ?? "HTTP_FAILED", this.name, reason);
      // A redirect's target may have expired, which servers say with 400, 403, 404 or 410.
      this.#target = this.#given;
    }
    throw Object.assign(new RetryableError(reason), { waitMs: retryAfterMs(response.headers) });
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
      throw name === "NotCapable"
        ? failure("PERMISSION_DENIED", this.name, text)
        : new RetryableError(text);
    } finally {
      clearTimeout(timer);
    }
  }
}
