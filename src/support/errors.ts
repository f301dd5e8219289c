/** Why a call failed. Codes are stable; messages are for people and may be reworded. */
export type ErrorCode =
  | "INVALID_OPTION"
  | "INVALID_SOURCE"
  | "INVALID_DIGEST"
  | "INVALID_MANIFEST"
  | "UNKNOWN_ALGORITHM"
  | "UNAVAILABLE"
  | "NEEDS_ASYNC"
  | "NOT_FOUND"
  | "PERMISSION_DENIED"
  | "NOT_A_FILE"
  | "NOT_SEEKABLE"
  | "TOO_SMALL"
  | "CHANGED"
  | "READ_FAILED"
  | "WRITE_FAILED"
  | "HTTP_FAILED"
  | "WORKER_FAILED"
  | "LIMIT_EXCEEDED";

/**
 * The error of every failure but an abort, which rejects with its signal's reason.
 *
 * @example
 * ```ts
 * import { SparseDigestError, sparseHash } from "@x/sparsedigest";
 *
 * try {
 *   await sparseHash("missing.mkv");
 * } catch (error) {
 *   if (!(error instanceof SparseDigestError) || error.code !== "NOT_FOUND") throw error;
 * }
 * ```
 */
export class SparseDigestError extends Error {
  /** Always `"SparseDigestError"`. */
  override readonly name = "SparseDigestError";
  /** Why the call failed. */
  readonly code: ErrorCode;
  /** The file, folder or URL that the error is about, if it is about one. */
  readonly path: string | undefined;

  /** Makes an error. `options.cause` keeps the failure underneath. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { path?: string }) {
    super(message, options);
    this.code = code;
    this.path = options?.path;
  }
}

/** A failure that every other file would meet too. It ends a call on many files at once. */
export class FatalError extends SparseDigestError {}

/** An error about one source, in the form `NAME: reason`. */
export function failure(
  code: ErrorCode,
  name: string,
  reason: string,
  cause?: unknown,
): SparseDigestError {
  return new SparseDigestError(
    code,
    `${name || '""'}: ${reason}`,
    cause === undefined ? { path: name } : { path: name, cause },
  );
}

const SYSTEM_REASONS = new Map<unknown, [ErrorCode | undefined, string]>([
  ["ENOENT", ["NOT_FOUND", "no such file or folder"]],
  ["ENOTDIR", ["NOT_FOUND", "a part of the path is not a folder"]],
  ["EACCES", ["PERMISSION_DENIED", "permission denied"]],
  ["EPERM", ["PERMISSION_DENIED", "permission denied"]],
  ["EISDIR", ["NOT_A_FILE", "is a folder"]],
  ["ELOOP", ["NOT_A_FILE", "is a loop of links"]],
  ["ENAMETOOLONG", ["LIMIT_EXCEEDED", "the path is too long"]],
  ["EMFILE", [undefined, "too many open files"]],
  ["ENOSPC", [undefined, "no space left on the device"]],
]);

/** Explains what a runtime, or a caller's reader, threw while it was working on `name`. */
export function systemFailure(
  name: string,
  cause: unknown,
  otherwise: ErrorCode = "READ_FAILED",
): SparseDigestError {
  if (cause instanceof SparseDigestError) return cause;
  const { code, name: kind } = Object(cause) as { code?: unknown; name?: unknown };
  if (kind === "NotCapable") {
    const advice = /^\/(dev|proc|sys)\//.test(name) ? "; Deno wants -A for devices and /proc" : "";
    return failure("PERMISSION_DENIED", name, messageOf(cause) + advice, cause);
  }
  const [ours, reason] = SYSTEM_REASONS.get(code) ?? [undefined, messageOf(cause)];
  return failure(ours ?? otherwise, name, reason, cause);
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** Shows a caller's value in a message, briefly. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  }
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  const kind: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return kind && kind !== "Object" ? `an object (${kind})` : "an object";
}

export function changed(name: string): SparseDigestError {
  return failure("CHANGED", name, "changed while it was being read");
}

let speaksOfFlags = false;

/** The words that suit whoever will read the message. */
export function forModuleOrCommand(forModule: string, forCommand: string): string {
  return speaksOfFlags ? forCommand : forModule;
}

/** How a message names a setting: to a user of the module as its option, or else as its flag. */
export function optionOrFlag(option: string, flag: string): string {
  return forModuleOrCommand(`the option ${option}`, flag);
}

/** Runs the command's work, whose messages name flags. */
export async function speakingOfFlags<Result>(work: () => Promise<Result>): Promise<Result> {
  speaksOfFlags = true;
  try {
    return await work();
  } finally {
    speaksOfFlags = false;
  }
}
