// A list that has more than one digest of a file.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { fullHash } from "../../mod.ts";
import { diffTrees } from "../../src/tree/mod.ts";
import { inFolder } from "../helpers/files.ts";

test("several digests of one file all count", () =>
  inFolder({ a: "abc" }, async (root) => {
    const line = async (algorithm, text) =>
      `${algorithm.toUpperCase()} (a) = ${await fullHash(Buffer.from(text), { algorithm })}\n`;
    const list = async (md5, sha256) =>
      Buffer.from(await line("md5", md5) + await line("sha256", sha256));
    const [good, bad] = [await list("abc", "abc"), await list("abc", "abd")];
    for (const other of [root, good, Buffer.from(await line("sha256", "abc"))]) {
      assert.deepEqual([await diffTrees(good, other), await diffTrees(other, good)], [[], []]);
      assert.equal((await diffTrees(bad, other))[0].kind, "changed");
    }
  }));
