// `npm run bench [-- [--quick] SUITE…]`: measures us beside outside peers, prints each figure
// beside its target, and writes the figures into the manual. bench/README.md has the details.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram, ROOT } from "../../tests/helpers/programs.ts";
import { inScratchFolder } from "./fixtures.ts";
import { describe } from "./format.ts";
import type { Result, Suite } from "./job.ts";
import { measure } from "./measure.ts";
import { publishHeadlines, publishTables } from "./publish.ts";
import { algorithms } from "./suites/algorithms.ts";
import { builds } from "./suites/builds.ts";
import { largeFiles } from "./suites/large_files.ts";
import { library } from "./suites/library.ts";
import { php } from "./suites/php.ts";
import { remote } from "./suites/remote.ts";
import { scale } from "./suites/scale.ts";
import { startUp } from "./suites/start_up.ts";
import { trees } from "./suites/trees.ts";

/** A suite's name is also that of its section in the manual. */
const SUITES = new Map<string, Suite>([
  ["php", php],
  ["large-files", largeFiles],
  ["library", library],
  ["trees", trees],
  ["builds", builds],
  ["remote", remote],
  ["start-up", startUp],
  ["algorithms", algorithms],
  ["scale", scale],
]);
const RESULTS = join(ROOT, "bench/results");

function fail(message: string): never {
  console.error(message);
  Deno.exit(2);
}

async function runSuite(name: string, isQuick: boolean): Promise<Result[]> {
  const results: Result[] = [];
  const start = performance.now();
  await inScratchFolder((folder) =>
    SUITES.get(name)!.run({
      folder,
      pick: (real, quick) => isQuick ? quick : real,
      async measure(job): Promise<void> {
        for (const result of await measure(job, isQuick)) {
          console.log(describe(result));
          results.push(result.section === undefined ? { ...result, section: name } : result);
        }
      },
    })
  );
  console.log(`${name} took ${Math.round((performance.now() - start) / 1000)} s\n`);
  return results;
}

const isQuick = Deno.args.includes("--quick");
const named = Deno.args.filter((arg) => arg !== "--quick");
const all = [...SUITES.keys()];
const chosen = named.length > 0 ? named : all;
for (const name of chosen) {
  const suite = SUITES.get(name) ?? fail(`${name} is not one of the suites: ${all.join(", ")}`);
  const missing = ["bun", ...suite.needs].filter((program) => !findProgram(program));
  if (missing.length > 0) fail(`${name} needs ${missing.join(" and ")} on the PATH`);
}

const fileOf = (name: string): string => join(RESULTS, `${name}.json`);
for (const name of chosen) {
  const results = await runSuite(name, isQuick);
  if (isQuick) continue;
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(fileOf(name), JSON.stringify(results));
  publishTables(results);
}

if (!isQuick) {
  const absent = all.filter((name) => !existsSync(fileOf(name)));
  if (absent.length > 0) {
    console.log(`The chart and the README stay as they are until ${absent.join(", ")} have run.`);
  } else {
    publishHeadlines(all.flatMap((name) => JSON.parse(readFileSync(fileOf(name), "utf8"))));
  }
}
