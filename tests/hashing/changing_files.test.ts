// A file that changes while it is read gets no digest.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fullHash, samples, sparseHash, sparseHashSync } from "../../mod.ts";
import { hashTree } from "../../src/tree/mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { patched } from "../helpers/patch.ts";
import { IS_DENO, needs } from "../helpers/programs.ts";

test("a small file that is rewritten as it is read has no digest, in a tree as alone", () =>
  inFolder({ a: "first" }, async (folder) => {
    let time = 1000;
    const rewrite = (file, path) => {
      fs.writeFileSync(path, "other");
      fs.utimesSync(path, ++time, time);
      return file;
    };
    await patched("open", rewrite, async () => {
      await assert.rejects(Array.fromAsync(hashTree(folder)), { code: "CHANGED" });
      await assert.rejects(sparseHash(join(folder, "a")), { code: "CHANGED" });
      assert.throws(() => sparseHashSync(join(folder, "a")), { code: "CHANGED" });
    });
  }));

test(
  "an edit during the read that restores mtime is noticed by its ctime",
  needs("posix"),
  () =>
    inFolder({ a: bytesOf("binary", 300_000) }, async (folder) => {
      const path = join(folder, "a");
      fs.utimesSync(path, 1000, 1000);
      await sleep(IS_DENO ? 1020 - Date.now() % 1000 : 20); // Deno's ctime is in whole seconds.
      const onProgress = () => {
        fs.writeFileSync(path, "x", { flag: "r+" });
        fs.utimesSync(path, 1000, 1000);
      };
      await assert.rejects(fullHash(path, { onProgress }), { code: "CHANGED" });
    }),
);

test("a link that is swapped during the read gives one file's digest", needs("posix"), () => {
  const [a, b] = [bytesOf("binary", 16e6), bytesOf("text", 16e6)];
  return inFolder({ a, b }, async (folder) => {
    const link = join(folder, "link");
    const digests = [`${await fullHash(a)}`, `${await fullHash(b)}`];
    let swaps = 0;
    const onProgress = () => {
      fs.symlinkSync("ab"[swaps++ % 2], `${link}.new`);
      fs.renameSync(`${link}.new`, link);
    };
    onProgress();
    for (let i = 0; i < 40; i++, await sleep(1)) {
      assert.ok(digests.includes(`${await fullHash(link, { jobs: 2, onProgress })}`));
    }
  });
});

test("samples() ends with an error if the file has changed", () =>
  inFolder({ a: "abc" }, async (folder) => {
    const onProgress = () => fs.appendFileSync(join(folder, "a"), "d");
    await assert.rejects(Array.fromAsync(samples(join(folder, "a"), { onProgress })), {
      code: "CHANGED",
    });
  }));
