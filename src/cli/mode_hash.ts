import { formatLabel } from "../digest/label.ts";
import { invalidOption, type Settings, settingsFrom } from "../digest/settings.ts";
import { formatLine } from "../manifest/escape.ts";
import { isUrl, toUrl, withoutSecrets } from "../manifest/urls.ts";
import { load } from "../support/dependency.ts";
import { failure, SparseDigestError } from "../support/errors.ts";
import { withSlashes } from "../support/paths.ts";
import { tallyFor } from "../tree/options.ts";
import type { NamedEntry, Scan } from "../tree/context.ts";
import { runTasks } from "../scheduler/run_jobs.ts";
import { failed, GROUP_SIZE, type HashedOutcome, type Task } from "../scheduler/read.ts";
import { counted } from "./format.ts";
import { host, STDIN, STDOUT } from "./host.ts";
import type { OutputFile } from "./output_file.ts";
import { requireOperands, type Run, treeOptions } from "./run.ts";

export async function runMode(run: Run): Promise<void> {
  const { args, disk, options, output } = run;
  checkUsage(run);
  const settings = settingsFrom(args.options());
  const target = args.last("output") ?? "-";
  const file = target === "-"
    ? undefined
    : await (await load("-o", () => import("./output_file.ts"))).OutputFile.open(target, run);
  const walks = file ||
    (["recursive", "include", "exclude"] as const).some((flag) => args.has(flag));
  const scan = walks
    ? await (await load("-r", () => import("../tree/context.ts"))).Scan.open(
      disk,
      treeOptions(run),
      {
        manifests: file && [target],
      },
    )
    : undefined;
  if (scan) output.onAbandon(() => scan.close());

  const supply = async function* (): AsyncGenerator<NamedEntry[]> {
    yield* entriesFor(args.operands, false, run, settings, scan);
    if (args.lists.length === 0) return;
    const { readPathLists } = await load("--files-from", () => import("./path_lists.ts"));
    for await (const paths of readPathLists(args.lists, args.has("null"), run)) {
      yield* entriesFor(paths, true, run, settings, scan);
    }
  };
  const listAgain = function* (): Generator<unknown[]> {
    for (const path of args.operands) yield* isWalked(path, run) ? scan!.count(path) : [[path]];
  };
  const tally = tallyFor(options, args.lists.length === 0 ? listAgain : undefined);
  const print = await printerFor(run, settings);
  let sampled = 0;

  for await (
    const settled of runTasks(supply(), { ...options, disk, tally, versions: args.has("cache") })
  ) {
    for (const { name, outcome } of settled) {
      if (outcome.kind === "failed") output.onError(explained(outcome.error, name, run));
      if (outcome.kind !== "hashed") continue;
      print(name, outcome);
      if (!outcome.sampled) continue;
      sampled++;
      file?.noteSampled(outcome.hex);
    }
    output.flush();
  }
  scan?.rules.filter.warnIfNoneTaken(options);
  if (sampled > 0 && maySurprise(run, file)) {
    output.note(
      `${counted(sampled, "file")} only sampled, not hashed whole; --full reads every byte`,
    );
  }
}

function checkUsage(run: Run): void {
  const { args } = run;
  if (args.lists.length === 0) requireOperands(run, "file");
  for (const flag of ["relative", "cache"] as const) {
    if (args.has(flag) && !args.has("recursive")) throw invalidOption(`--${flag} needs -r`);
  }
  if (args.has("relative") && (args.operands.length > 1 || args.lists.length > 0)) {
    throw invalidOption("--relative takes one folder, because the paths of several could clash");
  }
  if (args.has("tag") && (args.has("label") || args.has("json"))) {
    throw invalidOption("--tag cannot be combined with --label or --json");
  }
}

/** Whether someone could well take sampled digests for those of whole files. */
function maySurprise({ args }: Run, file: OutputFile | undefined): boolean {
  if (file) return file.replacesWholeDigests;
  return args.has("algo") && !args.has("scheme") && host.isTerminal(STDOUT);
}

async function printerFor(
  { args, output }: Run,
  settings: Settings,
): Promise<(path: string, outcome: HashedOutcome) => void> {
  const tag = args.has("tag") &&
    (await load("--tag", () => import("../manifest/tags.ts"))).tagOf(settings.algorithm);
  const json = args.has("json") &&
    await load("--json", () => import("../manifest/formats/json.ts"));
  const labelled = args.has("label");
  return (path, { hex, size, sampled }) =>
    output.result(
      () =>
        tag
          ? formatLine(`${tag} (`, path, `) = ${hex}`)
          : formatLine(`${labelled ? formatLabel({ settings, size, hex }) : hex}  `, path),
      () => json && json.toObject({ path, hex, size, sampled, settings }),
    );
}

function explained(error: SparseDigestError, path: string, { args, disk }: Run): SparseDigestError {
  const isFolder = error.code === "NOT_A_FILE" && !args.has("recursive") &&
    disk.kindOf(path) === "folder";
  return isFolder ? failure("NOT_A_FILE", path, "is a folder; -r walks it") : error;
}

function isWalked(path: string, { args, disk }: Run): boolean {
  return args.has("recursive") && disk.kindOf(path) === "folder";
}

function urlFor(text: string, fromList: boolean, { args }: Run): URL | SparseDigestError {
  const url = toUrl(text, !fromList || args.has("remote"));
  const isTakenForFolder = args.has("recursive") && (!fromList || text.endsWith("/"));
  if (!isTakenForFolder || !(url instanceof URL)) return url;
  return failure(
    "INVALID_SOURCE",
    withoutSecrets(text),
    "is a URL, and so no folder for -r to walk",
  );
}

async function* entriesFor(
  paths: readonly (string | SparseDigestError)[],
  fromList: boolean,
  run: Run,
  settings: Settings,
  scan: Scan | undefined,
): AsyncGenerator<NamedEntry[]> {
  const group: NamedEntry[] = [];
  const add = (name: string, source: Task["source"] | SparseDigestError): void => {
    if (source instanceof SparseDigestError) {
      group.push({ name, task: { source: "", settings }, outcome: failed(source) });
    } else group.push({ name, task: { source, settings } });
  };
  const nameOf = run.args.has("relative")
    ? undefined
    : ({ path }: { path: string }): string => path;

  for (const path of paths) {
    if (path instanceof SparseDigestError) add("", path);
    else if (path === "-" && !fromList) add(path, STDIN);
    else if (isUrl(path)) add(path, urlFor(path, fromList, run));
    else if (isWalked(path, run)) {
      yield group.splice(0);
      yield* scan!.entries(path, settings, nameOf);
    } else if (
      !scan || (scan.rules.filter.admits(withSlashes(path)) && !scan.rules.skips?.(path))
    ) {
      add(withSlashes(path), path);
    }
    if (group.length === GROUP_SIZE) yield group.splice(0);
  }
  yield group;
}
