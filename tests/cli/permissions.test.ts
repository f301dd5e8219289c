// Most tests call the command's `main`. Here each mode runs as a process, and on Deno it has only
// the permissions that the manual asks for.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ABC, KNOWN, MOVIE } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { cli, cliProcess } from "../helpers/programs.ts";

const files = {
  "media/a": "abc",
  "media/copy": "abc",
  "media/movie": MOVIE,
  "lists/sums": `full:xxh3:3:${ABC}  a\nfull:xxh3:4:${ABC}  copy\n`,
};
const READ = ["-R"];
const WRITE = ["-R", "-W=lists"];

const CASES = [
  ["-r --include mov* media", READ, 0, RegExp(`^${KNOWN.percent}  media/movie\n$`)],
  ["--check lists/sums --root media", READ, 1, /^a: OK\ncopy: FAILED\n$/],
  ["--diff lists/sums media", READ, 1, /^changed +copy\nadded +movie\n$/],
  ["--duplicates media", READ, 0, /^media\/a\nmedia\/copy$/m],
  ["--tree media", READ, 0, / {2}media\n$/],
  ["--explain media/movie", READ, 0, /blocks of 256/],
  ["-o lists/sums media/movie", WRITE, 0, /^$/],
  ["-r --cache lists/cache media", WRITE, 0, RegExp(`^${ABC}  media/a\n`)],
  ["--update lists/new media", WRITE, 0, /^added +movie$/m],
  ["--scrub lists/new media", WRITE, 0, /^added +movie$/m],
  ["--scrub lists/sums media --cycle 1", WRITE, 1, /^suspect +copy$/m],
  ["--scrub lists/sums media --accept copy", WRITE, 0, /^changed +copy$/m],
  ["--bogus", READ, 2, /^$/],
];

for (const [line, permissions, code, stdout] of CASES) {
  test(`${line} does the same in a process with ${permissions.join(" ")}`, async () => {
    const outcomeOf = (runCommand) =>
      inFolder(files, async (cwd) => ({
        ...await runCommand(line.split(" "), { cwd, permissions }),
        sums: readFileSync(join(cwd, "lists/sums"), "utf8"),
      }));
    const outcome = await outcomeOf(cliProcess);
    assert.equal(outcome.code, code, outcome.stderr);
    assert.match(outcome.stdout, stdout);
    assert.deepEqual(outcome, await outcomeOf(cli));
  });
}
