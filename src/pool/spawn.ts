import { builtin, IS_DENO } from "../support/runtime.ts";
import { WORKER_NAME } from "./protocol.ts";

/** Beside this file, wherever the package is served from. */
const WORKER_URL = import.meta.url?.replace(/\/pool\/spawn(\.[jt]s)$/, "/pool/worker$1");

// Deno follows this import, so it caches and compiles the worker. Bundlers drop it, and so the jobs.
// deno-lint-ignore no-constant-condition
if (false) import("./worker.ts");

export interface Thread {
  post(message: unknown): void;
  /** Whether the thread keeps the process alive. It starts out so; call this only to change it. */
  hold(held: boolean): void;
  terminate(): void;
}

export interface ThreadEvents<Message> {
  message(message: Message): void;
  death(): void;
}

/** Starts a worker, or throws where none is to be had. */
export function spawn<Message>(events: ThreadEvents<Message>): Thread {
  // In a bundle the URL is the application's, and a worker would run all of that again.
  if (WORKER_URL === import.meta.url) throw new Error("the package is bundled");
  return IS_DENO ? spawnOnDeno(events) : spawnOnNode(events);
}

/** Deno's node:worker_threads refuses an https URL, and takes three times as long to start. */
function spawnOnDeno<Message>({ message, death }: ThreadEvents<Message>): Thread {
  // Its Worker has no unref. The method that node:worker_threads calls is under a bare symbol.
  const methods = Worker.prototype as unknown as Record<symbol, (held: boolean) => void>;
  const key = Object.getOwnPropertySymbols(methods).find((symbol) => !symbol.description);
  if (!key) throw new Error("a worker would keep the process alive");
  if (WORKER_URL.startsWith("file:")) {
    const { state } = Deno.permissions.querySync({ name: "read", path: new URL(WORKER_URL) });
    if (state !== "granted") throw new Error("a worker would prompt for a permission");
  }
  const worker = new Worker(WORKER_URL, { type: "module", name: WORKER_NAME });
  worker.onmessage = (event) => message(event.data);
  worker.onerror = (event) => {
    event.preventDefault();
    death();
  };
  return {
    post: (request) => worker.postMessage(request),
    hold: (held) => methods[key].call(worker, held),
    terminate: () => worker.terminate(),
  };
}

function spawnOnNode<Message>({ message, death }: ThreadEvents<Message>): Thread {
  const { Worker } = builtin("node:worker_threads");
  // Flags such as --input-type, which a worker would inherit, can stop it from starting.
  const worker = new Worker(new URL(WORKER_URL), { workerData: WORKER_NAME, execArgv: [] });
  worker.on("message", message);
  worker.on("error", death);
  worker.on("exit", death);
  return {
    post: (request) => worker.postMessage(request),
    hold: (held) => held ? worker.ref() : worker.unref(),
    terminate: () => worker.terminate(),
  };
}
