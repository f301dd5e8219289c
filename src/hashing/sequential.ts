import { failure, systemFailure } from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import { cannotSample, type Sequential } from "../sources/input.ts";
import { HEAD_SIZE } from "../schemes/scheme.ts";
import { SCHEMES } from "../schemes/table.ts";
import type { Settings } from "../digest/settings.ts";
import type { Sink } from "./feed.ts";
import { checkSize } from "./plan.ts";
import { BATCH_SIZE } from "./slab.ts";

/** A message that is all of a stream. It is refused as soon as the scheme would sample it. */
export class StreamFeed {
  done = 0;
  readonly total: number | undefined;
  readonly #input: Sequential;
  readonly #settings: Settings;
  readonly #sink: Sink;
  readonly #head = new Uint8Array(HEAD_SIZE);

  constructor(input: Sequential, settings: Settings, sink: Sink) {
    if (settings.scheme !== "full" && !input.worthTrying) throw cannotSample(input);
    this.total = input.size;
    this.#input = input;
    this.#settings = settings;
    this.#sink = sink;
  }

  *readSync(): Generator<void> {
    const chunks = this.#input.chunksSync!()[Symbol.iterator]();
    try {
      for (;;) {
        let step;
        try {
          step = chunks.next();
        } catch (cause) {
          throw systemFailure(this.#input.name, cause);
        }
        if (step.done) return this.#end();
        yield* this.#take(step.value);
      }
    } finally {
      chunks.return?.();
    }
  }

  async *read(signal?: AbortSignal): AsyncGenerator<void> {
    const chunks = this.#input.chunks()[Symbol.asyncIterator]();
    const explain = (cause: unknown): Promise<never> =>
      Promise.reject(systemFailure(this.#input.name, cause));
    try {
      for (let step; !(step = await abortable(chunks.next().catch(explain), signal)).done;) {
        yield* this.#take(step.value);
      }
      this.#end();
    } finally {
      // Not awaited: after an abort, it waits for a read that may never end.
      chunks.return?.().catch(() => {});
    }
  }

  *#take(chunk: Uint8Array): Generator<void> {
    if (this.done < HEAD_SIZE) this.#head.set(chunk.subarray(0, HEAD_SIZE - this.done), this.done);
    if (this.done + chunk.length >= HEAD_SIZE) this.#refuseIfSampled(this.done + chunk.length);
    for (let at = 0; at < chunk.length; at += BATCH_SIZE) {
      const piece = chunk.subarray(at, at + BATCH_SIZE);
      this.#sink.update(piece);
      this.done += piece.length;
      yield;
    }
  }

  #end(): void {
    if (this.done !== (this.total ?? this.done)) {
      throw failure("READ_FAILED", this.#input.name, `gave ${this.done} bytes of ${this.total}`);
    }
    checkSize(this.#input.name, this.done, this.#settings);
    this.#refuseIfSampled(this.done);
  }

  #refuseIfSampled(seen: number): void {
    const { sample, isText } = SCHEMES[this.#settings.scheme];
    if (sample(this.total ?? seen, this.#settings) && !isText?.(this.#head.subarray(0, seen))) {
      throw cannotSample(this.#input);
    }
  }
}
