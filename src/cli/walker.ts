import type { Slot } from "../tree/scheduler/backlog.ts";
import type { Settings } from "../digest/settings.ts";
import { admits, makeFilter } from "../tree/filter.ts";
import { type NamedTask, slotFor } from "../tree/hash_tree.ts";
import { isFolder, walk, type WalkRules } from "../tree/walk.ts";
import { type Run, treeOptions } from "./run.ts";

/** What -r, --include and --exclude make of the paths that are to be hashed. */
export interface Walker {
  admits(path: string): boolean;
  /** The files below `path`, if it is a folder and folders are walked. */
  expand(path: string): Iterable<Slot<NamedTask>[]> | undefined;
}

export async function makeWalker(run: Run, settings: Settings): Promise<Walker> {
  const { args, output: { file } } = run;
  const rules: WalkRules = {
    filter: await makeFilter(treeOptions(run)),
    followLinks: args.has("follow-links"),
    skips: file && ((path) => file.owns(path)),
  };
  const relative = args.has("relative");
  function* below(folder: string): Generator<Slot<NamedTask>[]> {
    for (const files of walk(folder, rules)) {
      yield files.map((found) => slotFor(found, relative ? found.name : found.path, settings));
    }
  }
  return {
    admits: (path) => admits(rules.filter, path),
    expand: (path) => args.has("recursive") && isFolder(path) ? below(path) : undefined,
  };
}
