// Where a manifest's paths lead.

import assert from "node:assert/strict";
import { renameSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ABC, IN_A_GAP, KNOWN, MOVIE } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cli, cliLine } from "../helpers/programs.ts";

test("no line leads out of --root", () =>
  inFolder(
    { "media/a": "abc", "backup/a": "broken", "backup/sub/b": "abc", "backup2/a": "abc" },
    async (cwd) => {
      for (
        const path of [
          `${cwd}/media/a`,
          "../media/a",
          "sub/../../media/a",
          `${cwd}/backup2/a`,
          "..\\media\\a",
        ]
      ) {
        const { code, stdout, stderr } = await cliLine(
          cwd,
          "--check --root backup",
          `${ABC}  ${path}\n`,
        );
        assert.deepEqual([code, /FAILED open or read/.test(stdout)], [1, true]);
        if (!path.includes("\\")) assert.match(stderr, /lies outside the root backup/);
      }
      for (const path of [`${cwd}/backup/sub/b`, "../backup/sub/b", "sub/../sub/b"]) {
        assert.equal((await cliLine(cwd, "--check --root backup", `${ABC}  ${path}\n`)).code, 0);
      }
    },
  ));

test("--diff says which reading of the paths it took, and --relative settles it", () =>
  inFolder({ "p/p/x": "abc" }, async (cwd) => {
    writeFiles(cwd, { m: (await cliLine(cwd, "-r --relative p")).stdout });
    assert.match(
      (await cliLine(cwd, "--diff m p")).stderr,
      /^took p\/ in the listed paths to be a folder inside p\nno diff/,
    );
    renameSync(join(cwd, "p/p/x"), join(cwd, "p/x"));
    rmdirSync(join(cwd, "p/p"));
    assert.match(
      (await cliLine(cwd, "--diff m p")).stderr,
      /^took p\/ in the listed paths to be p itself; --relative/,
    );
    assert.equal((await cliLine(cwd, "--diff m p --relative")).stdout, "moved    p/x -> x\n");
  }));

test("a folder is itself under any spelling", () =>
  inFolder({ "top/backup/a": "abc", "top/backup/sub/b": "b" }, async (folder) => {
    const cwd = join(folder, "top");
    const spellings = ["backup", "./backup/", join(cwd, "backup"), "../top/backup"];
    for (const listed of spellings) {
      const { stdout: input } = await cli(["-r", listed], { cwd });
      for (const named of spellings) {
        const { code, stdout } = await cli(["--diff", "-", named], { cwd, input });
        assert.deepEqual([code, stdout], [0, ""], `${listed} ${named}`);
      }
    }
  }));

test("a list leaves itself out, but no other file of its name", () =>
  inFolder(
    { a: "abc", SUMS: `${ABC}  a\n${ABC}  SUMS\n`, "copy/a": "abc", "copy/SUMS": "x" },
    async (cwd) => {
      const { code, stdout } = await cliLine(cwd, "--check SUMS");
      assert.deepEqual([code, stdout], [0, "a: OK\n"]);
      assert.equal(
        (await cliLine(cwd, "--check SUMS --root copy")).stdout,
        "a: OK\nSUMS: FAILED\n",
      );
    },
  ));

test("a line for - means standard input", () =>
  inFolder({ m: `${KNOWN.full}  -\n` }, async (cwd) => {
    assert.equal((await cliLine(cwd, "--check m", MOVIE)).stdout, "-: OK\n");
    assert.equal((await cliLine(cwd, "--check m", IN_A_GAP)).stdout, "-: FAILED\n");
    writeFiles(cwd, { m: `full:xxh3:4:${ABC}  -\n` });
    assert.match((await cliLine(cwd, "--check m", "abc")).stderr, /-: the size differs/);
  }));
