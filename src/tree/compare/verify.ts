import type { Attempt, Expected } from "../../digest/guesses.ts";
import type { Settings } from "../../digest/settings.ts";
import { sliceCount, sliceHex } from "../../digest/slices.ts";
import type { Steps } from "../../scheduler/job.ts";
import type { Outcome, Task } from "../../scheduler/read.ts";

export interface Match {
  readonly matches: boolean;
  /** If no guess matched, the outcome under the likeliest. */
  readonly outcome: Outcome;
  readonly settings: Settings;
}

/** Hashes a file with each of the settings that its stored digest may have, until one matches. */
export function* match(task: Omit<Task, "settings">, stored: Expected): Steps<Match> {
  const { source, listed, size, only } = task;
  const { guesses } = stored;
  const wanted = only ? sliceHex(stored.hex, sliceCount(stored), only) : stored.hex;
  const attempts: (Attempt & Match)[] = [];
  let settings: Settings | undefined = guesses?.all[0] ?? stored.settings;
  while (settings) {
    const outcome: Outcome = yield { source, settings, listed, size, only };
    if (outcome.kind !== "hashed") {
      // A guess whose algorithm cannot be loaded is no reason to doubt what the others found.
      const isOfGuess = attempts.length > 0 && outcome.kind === "failed" &&
        outcome.error.code === "UNAVAILABLE";
      if (!isOfGuess) return { matches: false, outcome, settings };
      attempts.push({ ...attempts[0], settings });
    } else {
      const matches = outcome.hex === wanted;
      const attempt = { matches, outcome, settings, size: outcome.size, sampled: outcome.sampled };
      if (matches) guesses?.confirm(attempt);
      if (matches) return attempt;
      attempts.push(attempt);
    }
    settings = guesses?.next(attempts);
  }
  return attempts[0];
}
