import { messageOf } from "../support/errors.ts";
import type { BatchRequest, Reply, Request } from "./protocol.ts";
import { serveShare } from "../hashing/sharing/serve_share.ts";

/** Loaded late, because a worker that only shares reads needs no algorithm. */
let batches: Promise<typeof import("../tree/scheduler/serve_batch.ts")> | undefined;

/** Gives the function that answers the pool's requests. Between them the thread sleeps. */
export function serve(reply: (message: Reply) => void): (request: Request) => void {
  const crash = (error: unknown): void => reply({ kind: "crash", reason: messageOf(error) });
  const controllers = new Map<number, AbortController>();
  let queue = Promise.resolve();

  const enqueue = (request: BatchRequest): void => {
    const controller = new AbortController();
    controllers.set(request.id, controller);
    queue = queue
      .then(() => batches ??= import("../tree/scheduler/serve_batch.ts"))
      .then(({ serveBatch }) => serveBatch(request, controller.signal, reply))
      .catch((error) => controller.signal.aborted || crash(error))
      .then(() => void controllers.delete(request.id));
  };

  reply({ kind: "ready" });
  return (request) => {
    try {
      if (request.kind === "share") serveShare(request);
      else if (request.kind === "batch") enqueue(request);
      else controllers.get(request.id)?.abort();
    } catch (error) {
      crash(error);
    }
  };
}
