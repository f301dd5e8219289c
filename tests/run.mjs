// `npm test`: the suite on Deno and on Bun, and the smoke test on Node. It prints a line for each
// runtime, the failures and the total. With SPARSEDIGEST_NO_SKIPS=1, a skipped test fails the run.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

const folder = mkdtempSync(join(tmpdir(), "sparsedigest-reports-"));
const files = readdirSync("tests", { recursive: true }).filter((name) => name.endsWith(".test.ts"))
  .map((name) => `./tests/${name}`).join(" ");
const commands = {
  deno: (report) => `deno test -A --no-check --reporter=dot --junit-path="${report}" ${files}`,
  bun: (report) =>
    `bun test --timeout=300000 --only-failures --reporter=junit --reporter-outfile="${report}" ${files}`,
  node: (report) =>
    "npm run --silent prepare && node --test --test-reporter=spec " +
    `--test-reporter-destination=stdout --test-reporter=junit --test-reporter-destination="${report}" ` +
    "tests/node_smoke.mjs",
};

const coloured = process.stdout.isTTY && !process.env.NO_COLOR;
function summary({ passed, failed, skipped }) {
  const text = `${passed} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ""}`;
  return coloured ? `\x1b[${failed ? 31 : 32}m${text}\x1b[0m` : text;
}

const totals = { passed: 0, failed: 0, skipped: 0 };
for (const [runtime, command] of Object.entries(commands)) {
  const report = join(folder, `${runtime}.xml`);
  const { status, stdout } = spawnSync(`(${command(report)}) 2>&1`, {
    shell: true,
    encoding: "utf8",
    maxBuffer: Infinity,
    env: { ...process.env, NO_COLOR: "1" },
  });
  const cases = existsSync(report) ? readFileSync(report, "utf8").split("<testcase ").slice(1) : [];
  const failures = cases.filter((text) => /<(failure|error)\b/.test(text)).length;
  const skipped = cases.filter((text) => /<skipped\b/.test(text)).length;
  // A runner that crashed, or that ran nothing, reports no failure of its own.
  const failed = failures || Number(status !== 0 || cases.length === 0);
  const counts = { passed: cases.length - failures - skipped, failed, skipped };
  for (const key in totals) totals[key] += counts[key];

  console.log(`On ${runtime.padEnd(4)}  ${summary(counts)}`);
  for (const reason of new Set(stdout.match(/skipping a test that needs .*/g))) {
    console.log(`  ${reason}`);
  }
  if (failed) console.log(stdout.replace(/^[.,!]+\n/gm, ""));
}
rmSync(folder, { recursive: true });

console.log(summary(totals));
const skipsFail = totals.skipped > 0 && process.env.SPARSEDIGEST_NO_SKIPS;
process.exitCode = totals.failed > 0 || skipsFail ? 1 : 0;
