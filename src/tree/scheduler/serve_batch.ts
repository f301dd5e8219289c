// A worker's side of hashing many files.

import { SparseDigestError } from "../../support/errors.ts";
import type { HashOptions } from "../../digest/options.ts";
import type { BatchReply, BatchRequest, SentOutcome } from "../../pool/protocol.ts";
import { type Outcome, runTask } from "./task.ts";

/** After this long the rest of a batch is handed back, so that other threads can share it. */
const BATCH_MS = 25;
const PROGRESS_MS = 100;

function toSent(outcome: Outcome): SentOutcome {
  if (!(outcome instanceof SparseDigestError)) {
    return outcome && [outcome.hex, outcome.size, outcome.sampled];
  }
  const { code, message, cause } = outcome;
  return { code, message, cause: cause instanceof Error ? new Error(cause.message) : undefined };
}

export async function serveBatch(
  { id, tasks }: BatchRequest,
  signal: AbortSignal,
  reply: (message: BatchReply) => void,
): Promise<void> {
  const start = performance.now();
  let reported = start;
  const options: HashOptions = {
    jobs: 1,
    signal,
    onProgress(progress): void {
      if (performance.now() - reported < PROGRESS_MS) return;
      reported = performance.now();
      reply({ kind: "progress", id, progress });
    },
  };
  const outcomes: SentOutcome[] = [];
  for (const task of tasks) {
    const outcome = runTask(task, options);
    outcomes.push(toSent(outcome instanceof Promise ? await outcome : outcome));
    if (performance.now() - start > BATCH_MS) break;
  }
  reply({ kind: "outcomes", id, outcomes });
}
