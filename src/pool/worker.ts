// Where a worker starts. The pool imports this file for its URL, which stays right wherever the
// package is served from.

import { findBuiltin, IS_DENO } from "../support/runtime.ts";

export const WORKER_URL: string = import.meta.url;
export const WORKER_NAME = "sparsedigest";

/** The worker's end of the channel. */
interface Port {
  postMessage(message: unknown): void;
  addEventListener(type: "message", listener: (event: MessageEvent) => void): void;
}

function findPort(): Port | undefined {
  if (IS_DENO) return self.name === WORKER_NAME ? self as unknown as Port : undefined;
  // Asking node:worker_threads would load it, which takes Bun 3 ms.
  if ((globalThis as { Bun?: { isMainThread: boolean } }).Bun?.isMainThread) return undefined;
  const threads = findBuiltin("node:worker_threads");
  return threads?.workerData === WORKER_NAME ? threads.parentPort as unknown as Port : undefined;
}

const port = findPort();
if (port) {
  const server = import("./serve.ts").then(({ serve }) =>
    serve((reply) => port.postMessage(reply))
  );
  // Listens at once, because Deno drops the requests that come before there is a listener.
  port.addEventListener("message", async ({ data }) => (await server)(data));
}
