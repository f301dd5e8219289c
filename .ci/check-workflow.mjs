// Lints the GitHub workflow, and checks that .ci/run runs each of its commands too.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createLinter } from "actionlint";

const PATH = ".github/workflows/ci.yml";
const workflow = readFileSync(PATH, "utf8");
const lint = await createLinter();
assert.deepEqual(lint(workflow, PATH), []);

const local = [".ci/run", ".ci/check-registry"].map((path) => readFileSync(path, "utf8")).join("");
for (const [, line] of workflow.matchAll(/\brun: (.*)/g)) {
  const command = line.replace(/ "\$.*/, "");
  assert.ok(command === "bash .ci/run" || local.includes(command), `.ci/run does not run ${line}`);
}
