import type { Settings } from "../digest/settings.ts";
import { ownFiles } from "../manifest/own_files.ts";
import type { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { load } from "../support/dependency.ts";
import type { Cache } from "./cache/cache.ts";
import type { TreeMemory } from "./cache/folder_cache.ts";
import { Filter, type Globs } from "./walk/filter.ts";
import { tallyFor, type TreeOptions } from "./options.ts";
import { runTasks, type Settled, type Supply } from "../scheduler/run_jobs.ts";
import { type Entry, failed, type Outcome } from "../scheduler/read.ts";
import { type Found, walk, type WalkRules } from "./walk/walk.ts";

export interface NamedEntry extends Entry {
  readonly name: string;
}

/** What all the functions that walk folders share: the rules, the cache and the scheduler. */
export class Scan {
  readonly disk: Disk;
  readonly options: TreeOptions;
  readonly rules: WalkRules;
  readonly cache: Cache | undefined;
  /** The links that the walks have skipped. */
  links = 0;
  readonly #versions: boolean;

  private constructor(
    options: TreeOptions,
    rules: WalkRules,
    cache: Cache | undefined,
    versions: boolean,
  ) {
    this.#versions = versions;
    this.disk = rules.disk;
    this.options = options;
    this.rules = rules;
    this.cache = cache;
  }

  /**
   * The `manifests` and their own files are left out. An update brings its own `cache`, or the lack
   * of one. Close the scan when it is over.
   */
  static async open(
    disk: Disk,
    options: TreeOptions,
    more: { manifests?: string[]; globs?: Globs[]; cache?: Cache } = {},
  ): Promise<Scan> {
    const { manifests = [], globs = [] } = more;
    const filter = await Filter.of(options, ...globs);
    const path = options.cache === undefined ? undefined : toPath(options.cache);
    const cache = "cache" in more || path === undefined
      ? more.cache
      : (await load("the cache", () => import("./cache/cache.ts"))).Cache.open(path, disk, options);
    const inUse = cache?.name ?? path;
    const skips = manifests.length > 0 || inUse !== undefined
      ? ownFiles(manifests, inUse, disk)
      : undefined;
    const rules = { disk, filter, followLinks: options.followLinks, skips };
    return new Scan(options, rules, cache, "cache" in more || cache !== undefined);
  }

  async *walk(folder: string, memory: TreeMemory | undefined): AsyncGenerator<Found[]> {
    const groups = walk(folder, { ...this.rules, onLink: () => this.links++ });
    yield* memory?.lookAhead(groups, this.options.jobs) ?? groups;
    memory?.markWalked();
  }

  /** The same files again, only to be counted. */
  count(folder: string): Generator<Found[]> {
    return walk(folder, this.rules);
  }

  /** An entry for each file. One that the cache can answer for comes with its outcome. */
  async *entries(
    folder: string,
    settings: Settings,
    nameOf = (found: Found): string => found.name,
    memory: TreeMemory | undefined = this.cache?.tree(folder),
  ): AsyncGenerator<NamedEntry[]> {
    for await (const group of this.walk(folder, memory)) {
      yield group.map((found) => entryFor(found, nameOf(found), settings, memory));
    }
  }

  /** `folder` is walked a second time, to count its files, if anyone is watching. */
  run<Kind extends Entry>(supply: Supply<Kind>, folder?: string): AsyncGenerator<Settled<Kind>[]> {
    const { disk, options } = this;
    const tally = tallyFor(options, folder === undefined ? undefined : () => this.count(folder));
    return runTasks(supply, { ...options, disk, tally, versions: this.#versions });
  }

  close(): void {
    this.cache?.close();
  }
}

export function entryFor(
  found: Found,
  name: string,
  settings: Settings,
  memory?: TreeMemory,
): NamedEntry {
  const task = { source: found.path, settings, listed: true };
  if (found.error || !memory) return { name, task, outcome: found.error && failed(found.error) };
  const recalled = memory.recall(found);
  const review = (outcome: Outcome): "done" => {
    memory.remember(recalled, settings, outcome);
    return "done";
  };
  return { name, task, outcome: recalled.outcomeUnder(settings), review };
}
