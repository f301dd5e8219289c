import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { RUNTIMES, type Suite } from "../job.ts";
import { writeSmallFiles } from "../fixtures.ts";
import { commandOn, execute, ourCommand, shell, timed } from "../trials.ts";

const ROUND_TRIP_MICROSECONDS = 2000;

function xargs(root: string, processes: number, files: number): string {
  return `find ${root} -type f -print0 | xargs -0 -P${processes} -n${files} xxhsum -H3`;
}

/** Put before a command, this delays each open and each read of the files below `root`. */
function overShare(root: string): string[] {
  const calls = "openat,read,pread64";
  const paths = readdirSync(root, { recursive: true, encoding: "utf8" }).flatMap((
    path,
  ) => ["-P", join(root, path)]);
  const delay = `--inject=${calls}:delay_enter=${ROUND_TRIP_MICROSECONDS}`;
  return ["strace", "-fqq", "--seccomp-bpf", "-o/dev/null", `--trace=${calls}`, delay, ...paths];
}

export const trees: Suite = async (folder, measure) => {
  const share = writeSmallFiles(join(folder, "share"), 2000);
  await measure({
    work: "`-r`, 2,000 small files, simulated share",
    peer: "`xargs -P16 xxhsum`",
    needs: ["strace", "xxhsum"],
    ours: (runtime) => timed([...overShare(share), ...commandOn(runtime), "-r", share]),
    theirs: timed([...overShare(share), "sh", "-c", xargs(share, 16, 64)]),
  });

  writeSmallFiles(join(folder, "10k"), 10_000);
  writeSmallFiles(join(folder, "few"), 2000);
  await measure({
    work: "`-r`, 10,000 small files, cold",
    peer: "`xargs -P16 xxhsum`",
    needs: ["xxhsum"],
    target: 1.5,
    async before(): Promise<void> {
      writeFileSync("/proc/sys/vm/drop_caches", "3");
      // Only the tree is to be cold, and not the programs.
      for (const runtime of RUNTIMES) await ourCommand("-r few", folder)(runtime)();
      await shell(xargs("few", 16, 300), folder)();
    },
    ours: ourCommand("-r 10k", folder),
    theirs: shell(xargs("10k", 16, 300), folder),
  });

  writeSmallFiles(join(folder, "50k"), 50_000);
  await measure({
    work: "`-r`, 50,000 small files, warm",
    peer: "`xargs -P2 xxhsum`",
    needs: ["xxhsum"],
    target: { deno: 2.5, bun: 1.25 },
    headline: "A tree: -r, 50,000 small files, warm",
    ours: ourCommand("-r 50k", folder),
    theirs: shell(xargs("50k", 2, 2000), folder),
  });

  writeSmallFiles(join(folder, "100k"), 100_000);
  const git = [
    "git",
    "--git-dir=git",
    "--work-tree=100k",
    "-c",
    "user.name=bench",
    "-c",
    "user.email=bench",
    "-c",
    "gc.auto=0",
  ];
  await sleep(3000); // Until git and the cache trust the files' times.
  for (const step of ["init", "add -A", "commit -m all"]) {
    await execute([...git, ...step.split(" ")], folder);
  }
  await execute(["sync"]);
  await ourCommand("--update sums 100k", folder)("bun")();
  await measure({
    work: "`--update`, 100,000 files, none changed",
    peer: "`git status`",
    target: { deno: 7, bun: 3 },
    headline: "An update: 100,000 small files, none changed",
    ours: ourCommand("--update sums 100k", folder),
    theirs: timed([...git, "status"], folder),
  });

  await ourCommand("-r --label --relative --scheme striped -o plain 100k", folder)("bun")();
  const modes = [["--check", "--check plain --root 100k", 1.2], [
    "--diff",
    "--diff plain 100k",
    1.2,
  ], ["a first --update", "--update first 100k", 1.3]] as const;
  for (const [mode, line, target] of modes) {
    await measure({
      work: `${mode.replace(/--.*/, "`$&`")}, 100,000 files`,
      peer: "our `-r`",
      target,
      before: () =>
        ["first", "first.cache"].forEach((name) => rmSync(join(folder, name), { force: true })),
      ours: ourCommand(line, folder),
      theirs: { own: ourCommand("-r --label --scheme striped 100k", folder) },
    });
  }
};
