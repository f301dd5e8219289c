import type { Hasher } from "../algorithms/hasher.ts";
import type { HashOptions } from "../digest/options.ts";
import type { Settings } from "../digest/settings.ts";
import { HEAD_SIZE, type Plan, type Stripes, wholePlan } from "../schemes/scheme.ts";
import { slicePlan } from "../schemes/striped.ts";
import { SCHEMES } from "../schemes/table.ts";
import { type Input, isSequential, readFullySync, type Seekable } from "../sources/input.ts";
import { failure, systemFailure } from "../support/errors.ts";
import { toHex } from "../support/hex.ts";

/** A digest as plain data, which can pass between threads. */
export interface Hashed {
  /** If only some slices were asked for, their digests joined. */
  readonly hex: string;
  readonly size: number;
  /** Whether any byte was left out. */
  readonly sampled: boolean;
  readonly bytesRead: number;
}

export interface ReadingOptions extends HashOptions {
  /** Of a striped source, the slices to hash, in rising order. All of them by default. */
  readonly only?: readonly number[];
}

const ONE_SLICE: readonly number[] = [0];

export function checkSize(name: string, size: number, { scheme }: Settings): void {
  const { smallestSize = 0 } = SCHEMES[scheme];
  if (size >= smallestSize) return;
  const reason = `${scheme} needs at least ${smallestSize} bytes, and this has ${size}`;
  throw failure("TOO_SMALL", name, reason);
}

/** Whether the ranges to hash depend on the first bytes. */
export function needsHead({ size }: Seekable, settings: Settings): boolean {
  const { sample, isText } = SCHEMES[settings.scheme];
  return isText !== undefined && sample(size, settings) !== undefined;
}

/** Fills `head` with the source's first bytes, and gives the part that they take. */
export function readHeadSync(input: Seekable, head: Uint8Array): Uint8Array {
  if (input.size < head.length) head = head.subarray(0, input.size);
  if (head.length > 0) readFullySync(input, head, 0);
  return head;
}

const sharedHead = new Uint8Array(HEAD_SIZE);

/** The bytes that decide whether a source is text. `head` may hold more of them than count. */
function textSample(input: Seekable, head: Uint8Array | undefined): Uint8Array {
  if (head) return head.subarray(0, HEAD_SIZE);
  return readHeadSync(input, input.callerOwned ? new Uint8Array(HEAD_SIZE) : sharedHead);
}

/**
 * The hashing of one source: it plans which ranges to read, and afterwards checks that the source
 * has not changed. Every digest goes through it, whichever strategy reads the bytes, and so all have
 * the same checks.
 */
export class Reading<Kind extends Input = Seekable> {
  readonly input: Kind;
  readonly settings: Settings;
  readonly options: ReadingOptions;
  readonly stripes: Stripes | undefined;
  /** The slices to hash. A source that is not striped has only slice 0. */
  readonly slices: readonly number[] = ONE_SLICE;
  /** The ranges of each slice's message. */
  readonly plans: readonly Plan[];
  readonly sampled: boolean;
  /** The bytes to hash, and those hashed so far. */
  readonly total: number = 0;
  done = 0;

  /**
   * A source that cannot be read with blocking calls must come with its `head`, if it needs one.
   */
  constructor(input: Kind, settings: Settings, options: ReadingOptions, head?: Uint8Array) {
    this.input = input;
    this.settings = settings;
    this.options = options;
    const { sample, isText, stripe } = SCHEMES[settings.scheme];
    const { size = 0 } = input;
    const stripes = this.stripes = stripe?.(size, settings);
    if (stripes) {
      this.slices = options.only ?? Array.from({ length: stripes.slices }, (_, slice) => slice);
      this.plans = this.slices.map((slice) => slicePlan(stripes, slice));
      this.sampled = this.slices.length < stripes.slices;
    } else if (isSequential(input)) {
      this.plans = [wholePlan(size)];
      this.sampled = false;
    } else {
      checkSize(input.name, size, settings);
      const samples = sample(size, settings);
      this.sampled = samples !== undefined &&
        !isText?.(textSample(input, head));
      this.plans = [this.sampled ? samples! : wholePlan(size)];
    }
    for (const plan of this.plans) this.total += plan.total;
  }

  /** Called after each batch. It is where the caller's code runs, and where an abort is noticed. */
  report(): void {
    const { onProgress, signal } = this.options;
    onProgress?.({
      done: this.done,
      total: this.input.size === undefined ? undefined : this.total,
    });
    signal?.throwIfAborted();
  }

  /** What follows the ranges in a message. */
  get trailer(): Uint8Array | undefined {
    if (!this.sampled || !SCHEMES[this.settings.scheme].appendsSize) return undefined;
    const digits = String(this.input.size);
    const bytes = new Uint8Array(digits.length);
    for (let i = 0; i < digits.length; i++) bytes[i] = digits.charCodeAt(i);
    return bytes;
  }

  /** Ends a message whose ranges have all been hashed. */
  finishMessage(hasher: Hasher): Uint8Array {
    const { trailer } = this;
    if (trailer) hasher.update(trailer);
    return hasher.digest();
  }

  /** Throws if the source has changed. Only one that cannot block needs this to be awaited. */
  confirm(): void | Promise<void> {
    const { input } = this;
    if (isSequential(input)) return;
    try {
      return input.confirmUnchanged?.()?.catch((cause) => {
        throw systemFailure(input.name, cause);
      });
    } catch (cause) {
      throw systemFailure(input.name, cause);
    }
  }

  /** The digest, from that of each message, once the source is known not to have changed. */
  toResult(digests: readonly Uint8Array[]): Hashed | Promise<Hashed> {
    const size = this.input.size ?? this.done;
    let hex = "";
    for (const digest of digests) {
      SCHEMES[this.settings.scheme].finish?.(digest, size);
      hex += toHex(digest);
    }
    const hashed = { hex, size, sampled: this.sampled, bytesRead: this.total || size };
    const confirming = this.confirm();
    return confirming ? confirming.then(() => hashed) : hashed;
  }
}
