// The module in a thread that the caller started.

import assert from "node:assert/strict";
import { test } from "node:test";
import { MOD_URL, runSource } from "../helpers/programs.ts";

test("the module works in a node:worker_threads worker", async () => {
  const { stdout, stderr } = await runSource(`
    import { isMainThread, Worker } from "node:worker_threads";
    import { sparseHash } from "${MOD_URL}";
    if (isMainThread) new Worker(new URL(import.meta.url));
    else console.log(String(await sparseHash(new Uint8Array(0))));
  `);
  assert.equal(stdout, "2d06800538d394c2\n", stderr);
});
