// What the command takes an operand to be.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ABC, IN_A_GAP, MOVIE } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { cli, cliLine } from "../helpers/programs.ts";

test("a URL is no folder", async () => {
  const { code, stdout, stderr } = await cli(["-r", "http://127.0.0.1:9/dir/?token=secret"]);
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /dir\/: is a URL, and -r can list only a local folder/);
});

test("--diff compares two files that are not manifests", () =>
  inFolder(
    { "a.mp4": MOVIE, "b.mp4": IN_A_GAP, "c.mp4": "short", m: `${ABC}  a\n` },
    async (cwd) => {
      const sampled = await cliLine(cwd, "--diff a.mp4 b.mp4");
      assert.deepEqual([sampled.code, /1 only sampled/.test(sampled.stderr)], [0, true]);
      assert.equal((await cliLine(cwd, "--diff a.mp4 b.mp4 --full")).stdout, "changed  b.mp4\n");
      assert.equal((await cliLine(cwd, "--diff a.mp4 c.mp4")).code, 1);
      assert.match((await cliLine(cwd, "--diff m a.mp4")).stderr, /not a manifest/);
    },
  ));

test("a line of spaces in --files-from is passed over", () =>
  inFolder({ a: "abc" }, async (cwd) => {
    assert.deepEqual(await cliLine(cwd, "--files-from -", " \t \na\n"), {
      code: 0,
      stdout: `${ABC}  a\n`,
      stderr: "",
    });
  }));
