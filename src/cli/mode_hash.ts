import { failed, GROUP_SIZE, type Task } from "../tree/scheduler/task.ts";
import { runTasks } from "../tree/scheduler/run_tasks.ts";
import { formatLabel } from "../digest/label.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import { invalidOption, type Settings, settingsFrom } from "../digest/settings.ts";
import type { NamedEntry } from "../tree/hash_tree.ts";
import { isUrl, toUrl } from "../manifest/locate.ts";
import { withSlashes } from "../support/paths.ts";
import { formatLine } from "../manifest/line.ts";
import { load } from "../support/dependency.ts";
import { STDIN } from "./host.ts";
import { requireOperands, type Run } from "./run.ts";
import type { Walker } from "./walker.ts";

export async function runMode(run: Run): Promise<void> {
  const { args, disk, options, output } = run;
  if (args.lists.length === 0) requireOperands(run, "file");
  if (args.has("relative") && !args.has("recursive")) throw invalidOption("--relative needs -r");
  if (args.has("relative") && (args.operands.length > 1 || args.lists.length > 0)) {
    throw invalidOption("--relative takes one folder, because the paths of several could clash");
  }
  const settings = settingsFrom(args.options());
  const walker = (["recursive", "include", "exclude"] as const).some((flag) => args.has(flag))
    ? await (await load("-r", () => import("./walker.ts"))).makeWalker(run, settings)
    : undefined;
  if (args.lists.length === 0 && args.operands.every((path) => output.file?.owns(path))) {
    throw invalidOption("-o would replace the only file that there is to hash");
  }

  const named = (): Iterable<NamedEntry[]> =>
    entriesFor(args.operands, false, run, settings, walker);
  const all = async function* (): AsyncGenerator<NamedEntry[]> {
    yield* named();
    if (args.lists.length === 0) return;
    const { readPathLists } = await load("--files-from", () => import("./path_lists.ts"));
    for await (const paths of readPathLists(args.lists, args.has("null"), run)) {
      yield* entriesFor(paths, true, run, settings, walker);
    }
  };
  const tally = options.onProgress &&
    (await load("progress", () => import("../tree/options.ts"))).tallyFor(
      options,
      args.lists.length === 0 ? named : undefined,
    );
  const labelled = args.has("label");

  for await (const settled of runTasks(all(), { ...options, disk, tally })) {
    for (const { name: path, outcome } of settled) {
      if (outcome.kind === "failed") {
        const { error } = outcome;
        const isFolder = error.code === "NOT_A_FILE" && !args.has("recursive") &&
          disk.kindOf(path) === "folder";
        output.onError(isFolder ? failure("NOT_A_FILE", path, "is a folder; -r walks it") : error);
      }
      if (outcome.kind !== "hashed") continue;
      const { hex: hash, sampled: sparse, size } = outcome;
      const label = (): string => formatLabel({ settings, size, hex: hash });
      output.result(
        () => formatLine(`${labelled ? label() : hash}  `, path),
        () => ({ path, hash, algorithm: settings.algorithm, sparse, size, label: label() }),
      );
    }
    output.flush();
  }
}

function* entriesFor(
  paths: readonly (string | SparseDigestError)[],
  fromList: boolean,
  { args, output }: Run,
  settings: Settings,
  walker: Walker | undefined,
): Generator<NamedEntry[]> {
  const group: NamedEntry[] = [];
  const add = (name: string, source: Task["source"] | SparseDigestError): unknown =>
    source instanceof SparseDigestError
      ? group.push({ name, task: { source: "", settings }, outcome: failed(source) })
      : group.push({ name, task: { source, settings } });

  for (const path of paths) {
    if (path instanceof SparseDigestError) add("", path);
    else if (path === "-" && !fromList) add(path, STDIN);
    else if (isUrl(path)) add(path, toUrl(path, !fromList || args.has("remote")));
    else {
      const below = walker?.expand(path);
      if (below) {
        yield group.splice(0);
        yield* below;
      } else if (walker?.admits(withSlashes(path)) !== false && !output.file?.owns(path)) {
        add(withSlashes(path), path);
      }
    }
    if (group.length === GROUP_SIZE) yield group.splice(0);
  }
  yield group;
}
