// `npm run bench [-- SUITE…]`: measures each job on Deno and on Bun, and prints it beside its
// target. Once every suite has results in bench/results, it rewrites the figures and the chart from
// them.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { findProgram } from "../../tests/helpers/programs.ts";
import { type Job, type Result, RUNTIMES, type Suite, type Trial } from "./job.ts";
import { describe, publish } from "./report.ts";
import { algorithms } from "./suites/algorithms.ts";
import { largeFiles } from "./suites/large_files.ts";
import { remote } from "./suites/remote.ts";
import { scale } from "./suites/scale.ts";
import { startUp } from "./suites/start_up.ts";
import { trees } from "./suites/trees.ts";
import { inScratchFolder } from "./fixtures.ts";

const SUITES: Readonly<Record<string, Suite>> = {
  largeFiles,
  trees,
  remote,
  startUp,
  scale,
  algorithms,
};
const RUNS = 5;

/** The sides take turns, so that a busy moment falls on them all. The first round only warms up. */
async function measure(job: Job): Promise<Result> {
  const { work, peer, unit, target, headline, internal, theirs: peerSide } = job;
  const [ours, theirs]: Result["ours"][] = [{ deno: [], bun: [] }, { deno: [], bun: [] }];
  const run = async (trial: Trial): Promise<number> => {
    await job.before?.();
    return await trial();
  };
  for (let round = unit ? 0 : -1; round < RUNS; round++) {
    const shared = typeof peerSide === "function" ? await run(peerSide) : undefined;
    for (const runtime of RUNTIMES) {
      const own = typeof peerSide === "object" ? await run(peerSide.own(runtime)) : shared;
      const value = await run(job.ours(runtime));
      if (round < 0) continue;
      ours[runtime].push(value);
      if (own !== undefined) theirs[runtime].push(own);
    }
  }
  return { work, peer, unit, target, headline, internal, ours, theirs };
}

const fileOf = (suite: string): URL => new URL(`../results/${suite}.json`, import.meta.url);
mkdirSync(new URL("../results", import.meta.url), { recursive: true });
for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(SUITES)) {
  if (!SUITES[name]) throw new Error(`the suites are ${Object.keys(SUITES).join(", ")}`);
  const results: Result[] = [];
  await inScratchFolder((folder) =>
    SUITES[name](folder, async (job) => {
      const missing = job.needs?.find((program) => !findProgram(program));
      if (missing) return console.log(`${job.work}: skipped, for want of ${missing}`);
      results.push(await measure(job));
      console.log(describe(results.at(-1)!));
    })
  );
  writeFileSync(fileOf(name), JSON.stringify(results));
}
const files = Object.keys(SUITES).map(fileOf);
if (files.every((file) => existsSync(file))) {
  publish(files.flatMap((file) => JSON.parse(readFileSync(file, "utf8"))));
}
