// What the functions for trees do with their paths and callbacks.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fullHash, SparseDigestError } from "../../mod.ts";
import { checkManifest, treeDigest } from "../../src/tree/mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { MOD_URL, runSource, TREE_URL } from "../helpers/programs.ts";

test("relative paths start where the process was when the call began", async () => {
  const { stdout, stderr } = await runSource(
    `
    import { mkdirSync, writeFileSync } from "node:fs";
    import process from "node:process";
    import { sparseHash } from "${MOD_URL}";
    import { checkManifest, hashTree, readManifest, treeDigest } from "${TREE_URL}";
    for (const root of [".", "other"]) {
      mkdirSync(root + "/t/sub", { recursive: true });
      for (const name of ["t/a", "t/sub/b"]) writeFileSync(root + "/" + name, root);
      writeFileSync(root + "/sums", await sparseHash(root + "/t/a") + "  t/a");
    }
    const calls = () => [
      treeDigest("t"), sparseHash("t/a"), hashTree("t"), readManifest("sums"), checkManifest("sums"),
    ];
    const settle = async (all) => JSON.stringify(await Promise.all(
      all.map((call) => call.then ? call : Array.fromAsync(call)),
    ));
    const expected = await settle(calls());
    const begun = calls();
    process.chdir("other");
    writeFileSync("t/a", "edited");
    console.log(await settle(begun) === expected, await settle(calls()) === expected);
  `,
    ["-A"],
  );
  assert.equal(stdout, "true false\n", stderr);
});

test("what onProgress throws comes back as it is, even one of our own errors", () =>
  inFolder({ a: bytesOf("binary", 3e6) }, async (root) => {
    const sums = new TextEncoder().encode(`${await fullHash(join(root, "a"))}  a`);
    const mine = new SparseDigestError("NOT_FOUND", "the caller's own");
    let calls = 0;
    const onProgress = () => {
      if (calls++ === 0) throw mine;
    };
    const results = checkManifest(sums, { root, scheme: "full", onProgress });
    await assert.rejects(Array.fromAsync(results), (error) => error === mine);
  }));

test("a tree's function says what it takes", () =>
  assert.rejects(treeDigest(["a", "b"]), { code: "INVALID_SOURCE", message: /one path.*Array/ }));
