// The two read loops. Each gives a sink the message: the bytes that a scheme takes from a source.

import { systemFailure } from "../support/errors.ts";
import { abortable, turnIfDue } from "../support/event_loop.ts";
import type { HashOptions } from "../digest/options.ts";
import { type Input, isSequential, type Seekable } from "../sources/input.ts";
import { SCHEMES } from "../schemes/table.ts";
import type { Settings } from "../digest/settings.ts";
import { shareReads, worthSharing } from "./sharing/shared_read.ts";
import { Feed, type Sink } from "./feed.ts";
import type { Pacer } from "./strategies/pacer.ts";
import { makePlan, makePlanSync } from "./plan.ts";
import { StreamFeed } from "./sequential.ts";
import { asyncPacer, blockingPacer, type Steps } from "./strategies/choose.ts";

export interface Summary {
  readonly size: number;
  readonly sampled: boolean;
}

export function readMessageSync(
  input: Input,
  settings: Settings,
  sink: Sink,
  options: HashOptions,
): Summary {
  if (isSequential(input)) {
    const stream = new StreamFeed(input, settings, sink);
    for (const _ of stream.readSync()) report(stream, options);
    return { size: stream.done, sampled: false };
  }
  const feed = new Feed(input, makePlanSync(input, settings), sink);
  for (
    const steps of turns(feed, blockingPacer(feed, SCHEMES[settings.scheme]), settings, options)
  ) {
    for (const _ of steps) report(feed, options);
  }
  try {
    input.confirmUnchanged?.();
  } catch (cause) {
    throw systemFailure(input.name, cause);
  }
  return finish(feed, settings, sink);
}

/** Yields after each batch, so that the consumer sets the pace. */
export async function* readMessage(
  input: Input,
  settings: Settings,
  sink: Sink,
  options: HashOptions,
): AsyncGenerator<void, Summary> {
  const { signal } = options;
  if (isSequential(input)) {
    const stream = new StreamFeed(input, settings, sink);
    yield* paced(stream.read(signal), stream, options);
    return { size: stream.done, sampled: false };
  }
  const feed = new Feed(input, await makePlan(input, settings, signal), sink, signal);
  for (const steps of turns(feed, asyncPacer(feed, SCHEMES[settings.scheme]), settings, options)) {
    yield* paced(steps, feed, options);
  }
  await abortable(confirmUnchanged(input), signal);
  return finish(feed, settings, sink);
}

/** The turns that finish a feed. Each must be run to its end before the next is asked for. */
function* turns<Kind>(
  feed: Feed,
  pacer: Pacer<Kind>,
  settings: Settings,
  { jobs }: HashOptions,
): Generator<Kind | Iterable<void>> {
  while (!feed.finished) {
    yield pacer.next();
    if (pacer.measure() && worthSharing(feed, jobs)) yield shareReads(feed, settings, jobs);
  }
}

async function* paced(
  steps: Steps,
  feed: Feed | StreamFeed,
  options: HashOptions,
): AsyncGenerator<void> {
  for await (const _ of steps) {
    const turn = turnIfDue();
    if (turn) await turn;
    report(feed, options);
    yield;
  }
}

function report({ done, total }: Feed | StreamFeed, { signal, onProgress }: HashOptions): void {
  onProgress?.({ done, total });
  signal?.throwIfAborted();
}

async function confirmUnchanged(input: Seekable): Promise<void> {
  try {
    await input.confirmUnchanged?.();
  } catch (cause) {
    throw systemFailure(input.name, cause);
  }
}

function finish(
  { input: { size }, plan: { sampled } }: Feed,
  { scheme }: Settings,
  sink: Sink,
): Summary {
  if (sampled && SCHEMES[scheme].appendsSize) {
    sink.update(Uint8Array.from(String(size), (digit) => digit.charCodeAt(0)));
  }
  return { size, sampled };
}

/** The message in chunks that are never written to again. */
export async function* messageChunks(
  input: Input,
  settings: Settings,
  options: HashOptions,
): AsyncGenerator<Uint8Array<ArrayBuffer>, Summary> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const steps = readMessage(input, settings, {
    update: (bytes) => chunks.push(new Uint8Array(bytes)),
  }, options);
  try {
    for (;;) {
      const step = await steps.next();
      yield* chunks.splice(0);
      if (step.done) return step.value;
    }
  } finally {
    await steps.return({ size: 0, sampled: false });
  }
}
