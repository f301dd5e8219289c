// The one way from an open source to a digest.

import { findBuiltIn } from "../algorithms/load.ts";
import type { Settings } from "../digest/settings.ts";
import { type Input, isSequential } from "../sources/input.ts";
import { load } from "../support/dependency.ts";
import { Feed } from "./feed.ts";
import { type Hashed, Reading, type ReadingOptions } from "./reading.ts";
import { BATCH_SIZE } from "./batch.ts";

/** A file of this size is read before a strategy could be chosen, or the event loop missed. */
const BRIEF_SIZE = 8 * BATCH_SIZE;

/** Gives a small file's digest at once, because an `await` would cost as much as hashing it. */
export function hashInput(
  input: Input,
  settings: Settings,
  options: ReadingOptions,
): Hashed | Promise<Hashed> {
  const create = findBuiltIn(settings);
  if (
    !create || settings.custom || isSequential(input) || !input.onDisk ||
    input.size > (input.unbuffered ? BATCH_SIZE : BRIEF_SIZE)
  ) {
    return load("the read strategies", () => import("./in_turns.ts"))
      .then(({ hashInTurns }) => hashInTurns(input, settings, options));
  }
  const reading = new Reading(input, settings, options);
  return reading.conclude(reading.plans.map((plan) => {
    const hasher = create();
    const feed = new Feed(reading, plan, hasher);
    while (feed.left > 0) {
      feed.take(feed.read(Math.min(feed.left, BATCH_SIZE)));
      reading.report();
    }
    return reading.seal(hasher);
  }));
}
