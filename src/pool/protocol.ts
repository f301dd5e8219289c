// The messages between the pool and its workers.

import type { ErrorCode } from "../support/errors.ts";
import type { Progress } from "../digest/options.ts";
import type { Settings } from "../digest/settings.ts";
import type { RingLayout } from "../hashing/sharing/ring.ts";
import type { Task } from "../tree/scheduler/task.ts";

/** Join in reading the samples of one file. There is no reply: the ring carries the results. */
export interface ShareRequest {
  readonly kind: "share";
  readonly path: string;
  readonly stamp: string;
  readonly settings: Settings;
  readonly sampled: boolean;
  readonly ring: RingLayout;
}

export interface BatchRequest {
  readonly kind: "batch";
  readonly id: number;
  readonly tasks: readonly Task[];
}

export type Request = ShareRequest | BatchRequest | {
  readonly kind: "cancel";
  readonly id: number;
};

/** An outcome, in a form that survives being sent. */
export type SentOutcome =
  | readonly [hex: string, size: number, sampled: boolean | undefined]
  | { readonly code: ErrorCode; readonly message: string; readonly cause: unknown }
  | null;

export type BatchReply =
  | { readonly kind: "progress"; readonly id: number; readonly progress: Progress }
  /** For the leading tasks. A batch that takes long hands the rest back. */
  | { readonly kind: "outcomes"; readonly id: number; readonly outcomes: readonly SentOutcome[] };

export type Reply = BatchReply | { readonly kind: "ready" } | {
  readonly kind: "crash";
  readonly reason: string;
};
