import { loadAlgorithm } from "../algorithms/load.ts";
import { ALGORITHMS } from "../algorithms/names.ts";
import { messageOf, SparseDigestError } from "../support/errors.ts";
import { IS_WINDOWS } from "../support/runtime.ts";
import { settingsFrom } from "../digest/settings.ts";
import { Arguments, type Mode } from "./arguments.ts";
import { harmless } from "./format.ts";
import { HELP, VERSION } from "./help.ts";
import { host, STDERR, writeAll } from "./host.ts";
import * as hashMode from "./mode_hash.ts";
import { Output } from "./output.ts";
import type { Run } from "./run.ts";

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

const MODES: Readonly<Record<Mode, () => Promise<{ runMode(run: Run): Promise<void> }>>> = {
  hash: () => Promise.resolve(hashMode),
  check: () => import("./mode_check.ts"),
  diff: () => import("./mode_diff.ts"),
  duplicates: () => import("./mode_duplicates.ts"),
  tree: () => import("./mode_tree.ts"),
  explain: () => import("./mode_explain.ts"),
};

/** Runs the command, and gives its exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  try {
    const args = new Arguments(argv);
    return (["help", "version", "list-algorithms"] as const).some((flag) => args.has(flag))
      ? describeSelf(args)
      : await work(args);
  } catch (error) {
    const code = error instanceof SparseDigestError ? error.code : undefined;
    // In a clone, Deno needs read permission for the modules that are loaded on demand.
    if (!code && !/Requires read access/.test(messageOf(error))) throw error;
    const misused = code === "INVALID_OPTION" || code === "UNKNOWN_ALGORITHM";
    const message = misused ? asFlags(messageOf(error)) : messageOf(error);
    writeAll(
      STDERR,
      `sparsedigest: ${harmless(message)}\n${misused ? "Try 'sparsedigest --help'.\n" : ""}`,
    );
    return misused ? EXIT_USAGE : EXIT_FAILURE;
  }
}

/** The library's messages start with the name of an option. */
function asFlags(message: string): string {
  return message.replace(/^sampleSize /, "sample-size ").replace(/^algorithm /, "algo ")
    .replace(
      /^(scheme|algo|coverage|samples|sample-size|threshold|jobs|include|exclude) /,
      "--$1 ",
    );
}

function describeSelf(args: Arguments): number {
  const text = args.has("help")
    ? HELP
    : args.has("version")
    ? `sparsedigest ${VERSION}\n`
    : `${ALGORITHMS.join("\n")}\n`;
  const output = new Output({});
  output.result(() => text, () => text);
  output.finish();
  return 0;
}

async function work(args: Arguments): Promise<number> {
  const given = args.options();
  // Without --scheme, the sample of --duplicates is a bounded one.
  const scheme = args.mode === "duplicates" && given.coverage === undefined ? "bounded" : undefined;
  await loadAlgorithm(settingsFrom({ ...given, scheme: given.scheme ?? scheme }));
  const { runMode } = await MODES[args.mode]();

  const silent = args.has("status");
  const bar = !silent && host.isTerminal(STDERR)
    ? new (await import("./progress_bar.ts")).ProgressBar()
    : undefined;
  const target = args.last("output") ?? "-";
  const file = target === "-"
    ? undefined
    : new (await import("../manifest/atomic_file.ts")).AtomicFile(target);
  const output = new Output({ json: args.has("json"), silent, file, bar });
  try {
    host.onSignal("SIGINT", () => output.abandon());
    if (file && !IS_WINDOWS) host.onSignal("SIGTERM", () => output.abandon());
    await runMode({
      args,
      output,
      options: { ...given, onError: output.onError, onProgress: output.onProgress },
    });
    output.finish();
    return output.failed ? EXIT_FAILURE : 0;
  } finally {
    output.abandon();
  }
}
