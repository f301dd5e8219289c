// An HTTP server on loopback that serves one object by ranges, and misbehaves on request.

import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import type { Reader } from "../../mod.ts";

const CHUNK_SIZE = 262_144;

/** The first and the last byte, as in a Range header. */
type ByteRange = [first: number, last: number];

export interface Received {
  /** How many requests came before this one. */
  index: number;
  method: string;
  /** With the query. */
  path: string;
  headers: IncomingHttpHeaders;
  /** As on S3, a request for several ranges is treated as one for none. */
  range: ByteRange | null;
  /** When it came, by `performance.now()`. */
  at: number;
}

/** How an answer differs from the right one. */
export interface Answer {
  source?: Reader | Uint8Array;
  /** What to send in place of the range that was asked for. With `null`, everything. */
  range?: ByteRange | null;
  status?: number;
  /** Laid over the right headers, in lower case. `null` removes one. */
  headers?: Record<string, string | number | null>;
  body?: Uint8Array | string;
  /** After this many bytes of the body, the server does `then`. */
  cut?: { after: number; then: "end" | "reset" | "stall" };
}

export interface ServerOptions {
  source: Reader | Uint8Array;
  /** How long each request waits for its answer. */
  delayMs?: number;
  intercept?(request: Received): Misdeed | Promise<Misdeed>;
}

/** "reset" and "stall" come before any header is sent. With `undefined`, the answer is right. */
type Misdeed = Answer | "reset" | "stall" | undefined;

export interface Server {
  url: URL;
  requests: Received[];
  /** Bytes of bodies handed to the network so far. */
  bytesSent(): number;
  /** The most requests that were open at one time. */
  mostInFlight(): number;
  /** Resolves once every request is answered or dropped by the client. */
  idle(): Promise<void>;
}

function toReader(source: Reader | Uint8Array): Reader {
  if (!(source instanceof Uint8Array)) return source;
  return {
    size: source.length,
    readAt(into, position) {
      into.set(source.subarray(position, position + into.length));
      return into.length;
    },
  };
}

function rangeOf(header = ""): ByteRange | null {
  const match = /^bytes=(\d+)-(\d*)$/.exec(header);
  return match && [Number(match[1]), Number(match[2] || Infinity)];
}

/** The status, the headers, and which bytes of which source make the body. */
function compose(answer: Answer, source: Reader, range: ByteRange | null) {
  const headers: NonNullable<Answer["headers"]> = { etag: '"v1"' };
  let [status, start, length] = [200, 0, source.size];
  if (answer.body !== undefined) {
    const { body } = answer;
    source = toReader(typeof body === "string" ? new TextEncoder().encode(body) : body);
    length = source.size;
  } else if (range && range[0] >= source.size) {
    [status, length] = [416, 0];
    headers["content-range"] = `bytes */${source.size}`;
  } else if (range) {
    const last = Math.min(range[1], source.size - 1);
    [status, start, length] = [206, range[0], last - range[0] + 1];
    headers["content-range"] = `bytes ${start}-${last}/${source.size}`;
  }
  Object.assign(headers, { "content-length": length }, answer.headers);
  return { status: answer.status ?? status, headers, source, start, length };
}

/**
 * Makes a test in which the client hardly pauses before it tries again. Its pauses are told from
 * its time-outs by their jitter, which leaves them a fraction of a millisecond.
 */
export function withShortPauses(use: () => Promise<unknown>) {
  return async () => {
    const real = globalThis.setTimeout;
    const shortened = (callback: () => void, ms = 0, ...args: []) =>
      real(callback, Number.isInteger(ms) ? ms : ms / 50, ...args);
    Object.assign(globalThis, { setTimeout: shortened });
    try {
      await use();
    } finally {
      globalThis.setTimeout = real;
    }
  };
}

/** Runs `use` while a server is up, and then drops its connections. */
export async function withServer<Result>(
  { source, delayMs, intercept }: ServerOptions,
  use: (server: Server) => Result | Promise<Result>,
): Promise<Result> {
  const requests: Received[] = [];
  const sockets = new Set<Socket>();
  const open = new Set<Promise<void>>();
  let bytesSent = 0;
  let mostInFlight = 0;

  async function respond(request: Received, response: ServerResponse, socket: Socket) {
    if (delayMs) await new Promise((resolve) => setTimeout(resolve, delayMs));
    const answer = await intercept?.(request) ?? {};
    if (answer === "stall" || socket.destroyed) return;
    if (answer === "reset") return void socket.destroy();
    const { range = request.range, cut } = answer;
    const reply = compose(answer, toReader(answer.source ?? source), range);
    response.statusCode = reply.status;
    for (const [name, value] of Object.entries(reply.headers)) {
      if (value !== null) response.setHeader(name, value);
    }
    const length = request.method === "HEAD" ? 0 : Math.min(reply.length, cut?.after ?? Infinity);
    for (let done = 0; done < length && !socket.destroyed;) {
      const buffer = new Uint8Array(Math.min(CHUNK_SIZE, length - done));
      const count = await reply.source.readAt(buffer, reply.start + done);
      done += count;
      bytesSent += count;
      await new Promise((resolve) => response.write(buffer.subarray(0, count), resolve));
    }
    if (cut?.then === "reset") socket.destroy();
    else if (cut?.then !== "stall") response.end();
  }

  const server = createServer(({ method = "", url: path = "", headers, socket }, response) => {
    const range = rangeOf(headers.range);
    const request = { index: requests.length, method, path, headers, range, at: performance.now() };
    requests.push(request);
    const closed: Promise<void> = new Promise((resolve) => response.on("close", resolve))
      .then(() => void open.delete(closed));
    mostInFlight = Math.max(mostInFlight, open.add(closed).size);
    respond(request, response, socket);
  });
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    return await use({
      url: new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/movie.mkv`),
      requests,
      bytesSent: () => bytesSent,
      mostInFlight: () => mostInFlight,
      idle: async () => void await Promise.all(open),
    });
  } finally {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  }
}
