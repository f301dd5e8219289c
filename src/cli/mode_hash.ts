import { GROUP_SIZE, type Slot } from "../tree/scheduler/backlog.ts";
import { runTasks } from "../tree/scheduler/run_tasks.ts";
import { Digest } from "../digest/digest.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import { invalidOption, type Settings, settingsFrom } from "../digest/settings.ts";
import type { NamedTask } from "../tree/hash_tree.ts";
import { isUrl, toUrl, withSlashes } from "../manifest/locate.ts";
import { formatLine } from "../manifest/line.ts";
import { STDIN } from "./host.ts";
import { requireOperands, type Run } from "./run.ts";
import type { Walker } from "./walker.ts";

type Slots = Slot<NamedTask>[];

export async function runMode(run: Run): Promise<void> {
  const { args, options, output } = run;
  if (args.lists.length === 0) requireOperands(run, "file");
  if (args.has("relative") && !args.has("recursive")) throw invalidOption("--relative needs -r");
  if (args.has("relative") && (args.operands.length > 1 || args.lists.length > 0)) {
    throw invalidOption("--relative takes one folder, because the paths of several could clash");
  }
  const settings = settingsFrom(args.options());
  const walker = (["recursive", "include", "exclude"] as const).some((flag) => args.has(flag))
    ? await (await import("./walker.ts")).makeWalker(run, settings)
    : undefined;
  if (args.lists.length === 0 && args.operands.every((path) => output.file?.owns(path))) {
    throw invalidOption("-o would replace the only file that there is to hash");
  }

  const named = (): Iterable<Slots> => slotsFor(args.operands, false, run, settings, walker);
  const all = async function* (): AsyncGenerator<Slots> {
    yield* named();
    if (args.lists.length === 0) return;
    const { readPathLists } = await import("./path_lists.ts");
    for await (const paths of readPathLists(args.lists, args.has("null"), options)) {
      yield* slotsFor(paths, true, run, settings, walker);
    }
  };
  const tally = options.onProgress &&
    (await import("../tree/options.ts")).tallyFor(
      options,
      args.lists.length === 0 ? named : undefined,
    );
  const labelled = args.has("label");

  for await (const settled of runTasks(all(), options, tally)) {
    for (const { task: { name: path }, outcome } of settled) {
      if (!(outcome instanceof Digest)) {
        output.onError(
          path !== "-" && outcome!.message.endsWith(": is a folder")
            ? failure("NOT_A_FILE", path, "is a folder; -r walks it")
            : outcome!,
        );
        continue;
      }
      const { hex: hash, algorithm, sampled: sparse, size } = outcome;
      output.result(
        () => formatLine(`${labelled ? outcome.label : hash}  `, path),
        () => ({ path, hash, algorithm, sparse, size, label: outcome.label }),
      );
    }
    output.flush();
  }
}

function* slotsFor(
  paths: readonly (string | SparseDigestError)[],
  fromList: boolean,
  { args, output }: Run,
  settings: Settings,
  walker: Walker | undefined,
): Generator<Slots> {
  const group: Slots = [];
  const add = (name: string, source: NamedTask["source"] | SparseDigestError): unknown =>
    source instanceof SparseDigestError
      ? group.push({ task: { name, source: "", settings }, outcome: source })
      : group.push({ task: { name, source, settings } });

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
