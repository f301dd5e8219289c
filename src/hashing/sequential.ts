import { HEAD_SIZE } from "../schemes/scheme.ts";
import { SCHEMES } from "../schemes/table.ts";
import { cannotSample, type Sequential } from "../sources/input.ts";
import { failure, systemFailure } from "../support/errors.ts";
import { abortable } from "../support/event_loop.ts";
import { BATCH_SIZE, type Sink } from "./feed.ts";
import { checkSize, type Reading } from "./reading.ts";

/** A message that is all of a stream. It is refused as soon as the scheme would sample it. */
export class StreamFeed {
  readonly #reading: Reading<Sequential>;
  readonly #input: Sequential;
  readonly #sink: Sink;
  readonly #head = new Uint8Array(HEAD_SIZE);
  #seen = 0;

  constructor(reading: Reading<Sequential>, sink: Sink) {
    const { input, settings } = reading;
    if (settings.scheme !== "full" && !input.worthTrying) throw cannotSample(input);
    this.#reading = reading;
    this.#input = input;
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

  async *read(): AsyncGenerator<void> {
    const { signal } = this.#reading.options;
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
    const before = this.#seen;
    this.#seen += chunk.length;
    if (before < HEAD_SIZE) this.#head.set(chunk.subarray(0, HEAD_SIZE - before), before);
    if (this.#seen >= HEAD_SIZE) this.#refuseIfSampled();
    for (let at = 0; at < chunk.length; at += BATCH_SIZE) {
      const piece = chunk.subarray(at, at + BATCH_SIZE);
      this.#sink.update(piece);
      this.#reading.done += piece.length;
      yield;
    }
  }

  #end(): void {
    const { name, size = this.#seen } = this.#input;
    if (size !== this.#seen) {
      throw failure("READ_FAILED", name, `gave ${this.#seen} bytes of ${size}`);
    }
    checkSize(name, size, this.#reading.settings);
    this.#refuseIfSampled();
  }

  #refuseIfSampled(): void {
    const { settings, stripes } = this.#reading;
    const { sample, isText, stripe } = SCHEMES[settings.scheme];
    const { size = this.#seen } = this.#input;
    const isSampled = sample(size, settings) && !isText?.(this.#head.subarray(0, this.#seen));
    // Stripes cannot be laid out without the size.
    if (isSampled || (!stripes && stripe?.(size, settings))) throw cannotSample(this.#input);
  }
}
