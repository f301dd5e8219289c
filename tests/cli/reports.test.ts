// What the command says about its results: reasons, summaries and hints.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { inspect, sparseHash } from "../../mod.ts";
import { checkManifest, diffTrees } from "../../src/tree/mod.ts";
import { ABC, IN_A_GAP, KNOWN, MOVIE } from "../helpers/content.ts";
import { inFolder, writeFiles, writeSparse } from "../helpers/files.ts";
import { cli, cliLine, needs } from "../helpers/programs.ts";

test(
  "a pass says what it rests on",
  needs("posix"),
  () =>
    inFolder(
      { "a/movie": MOVIE, "a/note": "abc", "b/movie": IN_A_GAP, "b/note": "abc" },
      async (cwd) => {
        symlinkSync("note", join(cwd, "a/link"));
        symlinkSync("movie", join(cwd, "b/link"));
        assert.deepEqual(await cliLine(cwd, "--diff a b"), {
          code: 0,
          stdout: "",
          stderr: "no differences; 2 files compared (1 only sampled), 2 links skipped\n",
        });
        assert.equal(
          (await cliLine(cwd, "--tree a")).stderr,
          "2 files (1 only sampled), 1 link skipped\n",
        );
        assert.match(
          (await cliLine(cwd, "--diff a b --full")).stderr,
          /^1 difference \(1 in content\); 2 files compared, 2 links/,
        );
        const list = Buffer.from(`${KNOWN.label}  movie\n`);
        writeFiles(cwd, { m: list });
        assert.match(
          (await cliLine(cwd, "--diff m m")).stderr,
          /1 file compared \(1 only sampled\)/,
        );
      },
    ),
);

test("a failure has a reason", () =>
  inFolder({ longer: "abcd", edited: "abd" }, async (root) => {
    const list = ["longer", "edited"].map((name) => `full:xxh3:3:${ABC}  ${name}\n`).join("");
    const results = await Array.fromAsync(checkManifest(Buffer.from(list), { root }));
    assert.deepEqual(results.map(({ reason }) => reason), ["size", "content"]);
    assert.match(
      (await cliLine(root, "--check", list)).stderr,
      /^longer: the size differs\nedited: the content differs\n/,
    );
    assert.deepEqual((await diffTrees(Buffer.from(list), root)).map(({ reason }) => reason), [
      "content",
      "size",
    ]);
  }));

test("-o says when samples take the place of whole digests", () =>
  inFolder({ movie: MOVIE }, async (cwd) => {
    for (const label of ["", " --label"]) {
      await cliLine(cwd, `--full -o m movie${label}`);
      assert.match(
        (await cliLine(cwd, `-o m movie${label}`)).stderr,
        /^1 file only sampled.*--full[^\n]*\n$/,
      );
      assert.equal((await cliLine(cwd, `-o m movie${label}`)).stderr, "");
    }
  }));

test(
  "--duplicates names a file and not a link to it, and counts the copy once",
  needs("posix"),
  () =>
    inFolder({ b: "twin", c: "twin" }, async (cwd) => {
      symlinkSync("b", join(cwd, "a"));
      for (const line of ["--duplicates -L .", "--duplicates a b c"]) {
        const { stdout, stderr } = await cliLine(cwd, line);
        assert.equal(stdout, "# 2 files of 4 bytes\nb\nc\n\n");
        assert.match(stderr, /the extra copies add up to 4 bytes/);
      }
    }),
);

test("flags that were given are obeyed, and a list that fails throughout gets one hint", () =>
  inFolder({ a: MOVIE, b: MOVIE }, async (cwd) => {
    const list = `${KNOWN.percent}  a\n${KNOWN.percent}  b\n`;
    const { code, stderr } = await cliLine(cwd, "--check --full", list);
    assert.deepEqual([
      code,
      stderr.match(/nothing matched with the settings that were given/g).length,
    ], [1, 1]);
    const other = list.replaceAll(KNOWN.percent, `${await sparseHash(MOVIE, { coverage: 20 })}`);
    assert.equal(
      (await cliLine(cwd, "--check", other)).stderr.match(/give their flags/g).length,
      1,
    );
    assert.equal((await cliLine(cwd, "--check -c 20", other)).code, 0);
  }));

test(
  "the ranges of a sparse TiB are explained at once, and not listed",
  needs("linux"),
  () =>
    inFolder({}, async (cwd) => {
      writeSparse(join(cwd, "huge"), 2 ** 40);
      const args = ["--explain", "-c", "100", "-s", "64", "huge"];
      assert.match((await cli(args, { cwd })).stdout, /17,179,869,184 blocks[^]*unread +64 bytes/);
      assert.match((await cli([...args, "--json"], { cwd })).stderr, /too many to list/);
      const inspection = await inspect(join(cwd, "huge"), { coverage: 100, sampleSize: 64 });
      assert.throws(() => inspection.ranges, { code: "LIMIT_EXCEEDED" });
    }),
);
