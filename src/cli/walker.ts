import type { Settings } from "../digest/settings.ts";
import { admits, makeFilter } from "../tree/filter.ts";
import { entryFor, type NamedEntry } from "../tree/hash_tree.ts";
import { walk, type WalkRules } from "../tree/walk.ts";
import { type Run, treeOptions } from "./run.ts";

/** What -r, --include and --exclude make of the paths that are to be hashed. */
export interface Walker {
  admits(path: string): boolean;
  /** The files below `path`, if it is a folder and folders are walked. */
  expand(path: string): Iterable<NamedEntry[]> | undefined;
}

export async function makeWalker(run: Run, settings: Settings): Promise<Walker> {
  const { args, disk, output: { file } } = run;
  const rules: WalkRules = {
    disk,
    filter: await makeFilter(treeOptions(run)),
    followLinks: args.has("follow-links"),
    skips: file && ((path) => file.owns(path)),
  };
  const relative = args.has("relative");
  function* below(folder: string): Generator<NamedEntry[]> {
    for (const files of walk(folder, rules)) {
      yield files.map((found) => entryFor(found, relative ? found.name : found.path, settings));
    }
  }
  return {
    admits: (path) => admits(rules.filter, path),
    expand: (path) =>
      args.has("recursive") && disk.kindOf(path) === "folder" ? below(path) : undefined,
  };
}
