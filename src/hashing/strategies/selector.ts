import { clock, wereSlow } from "../../support/timing.ts";
import type { Feed, Strategy, Turn } from "../feed.ts";

/** How long a cached file is read between two choices. One choice for each batch costs 4% more. */
const CACHED_TURN_MS = 0.5;
const FIRST_PERIOD_MS = 10;
const LONGEST_PERIOD_MS = 5000;
/** Going back to the usual strategy stops a disk's read-ahead, so it is not done more often. */
const SHORTEST_RUN_MS = 100;
/** After another strategy, this many turns may be fast only because of its read-ahead. */
const READ_AHEAD_TURNS = 16;

/** A way to read that may beat the usual one when that is slow. Costs are in ms for a sample. */
export interface Alternative {
  readonly strategy: Strategy;
  worthTrying(costs: { usual: number; best: number }, samplesLeft: number): boolean;
}

/**
 * Chooses how to read by timing the reads. The usual strategy runs for as long as it is fast.
 * When it is not, the alternatives get a trial, and the cheapest runs for a period. The usual one
 * is timed again between periods, which start short, so a moment's noise costs little.
 */
export class StrategySelector {
  readonly #feed: Feed;
  readonly #usual: Strategy;
  readonly #alternatives: readonly Alternative[];
  readonly #costs = new Map<Strategy, number>();
  #isCached = false;
  #slowTurns = 0;
  #readAheadTurns = 0;
  #periodMs = FIRST_PERIOD_MS;
  #last: { strategy: Strategy; done: number; waitedMs: number } | undefined;

  constructor(feed: Feed, usual: Strategy, alternatives: readonly Alternative[]) {
    this.#feed = feed;
    this.#usual = usual;
    this.#alternatives = alternatives;
  }

  /** The next turn. Run it to its end, and then call `measure`. */
  next(): Turn {
    const [strategy, ms] = this.#choose();
    const { done, waitedMs } = this.#feed;
    this.#last = { strategy, done, waitedMs };
    return strategy(this.#feed, clock.now() + ms);
  }

  /** Notes what the last turn cost, and tells whether the source is in memory. */
  measure(): boolean {
    const { plan, done, waitedMs } = this.#feed;
    const last = this.#last!;
    const [bytes, ms] = [done - last.done, waitedMs - last.waitedMs];
    this.#costs.set(last.strategy, ms / bytes * plan.length);
    if (last.strategy !== this.#usual) {
      this.#readAheadTurns = READ_AHEAD_TURNS;
      return this.#isCached = false;
    }
    this.#slowTurns = wereSlow(bytes / plan.length, bytes, ms) ? this.#slowTurns + 1 : 0;
    return this.#isCached = this.#slowTurns === 0 && this.#readAheadTurns-- <= 0;
  }

  /** The next strategy, and how many milliseconds it may run. With 0, it reads one batch. */
  #choose(): [Strategy, number] {
    const { plan, left, input } = this.#feed;
    if (this.#isCached && input.onDisk) return [this.#usual, CACHED_TURN_MS];
    if (this.#alternatives.length === 0) {
      // With nothing to choose, the only reason to stop and look is that workers may help.
      const looksAfterMs = this.#slowTurns > 0 ? FIRST_PERIOD_MS : 0;
      return [this.#usual, input.onDisk ? looksAfterMs : Infinity];
    }
    if (this.#slowTurns < 2) return [this.#usual, 0];

    const [cheapest, best] = [...this.#costs].reduce((a, b) => b[1] < a[1] ? b : a);
    const costs = { usual: this.#costs.get(this.#usual)!, best };
    const promising = this.#alternatives
      .filter(({ worthTrying }) => worthTrying(costs, left / plan.length))
      .map(({ strategy }) => strategy);
    const last = this.#last!.strategy;
    const goesOn = last === cheapest && promising.includes(last) &&
      this.#periodMs < SHORTEST_RUN_MS;
    if (last !== this.#usual && !goesOn) return [this.#usual, 0];

    const untried = promising.find((strategy) => !this.#costs.has(strategy));
    if (untried) return [untried, Math.max(FIRST_PERIOD_MS, 8 * costs.usual)];
    this.#periodMs = Math.min(Math.max(2 * this.#periodMs, 64 * costs.usual), LONGEST_PERIOD_MS);
    return [cheapest, this.#periodMs];
  }
}
