import assert from "node:assert/strict";
import { test } from "node:test";
import { withRetries } from "../../src/manifest/durable.ts";
import { withMethods } from "../helpers/patch.ts";

/** How often an action is tried that fails with these codes in turn, and whether it succeeded. */
function tries(codes, windows) {
  let count = 0;
  return withMethods(Atomics, { wait() {} }, () => {
    try {
      withRetries(() => {
        const code = codes[count++];
        if (code) throw Object.assign(new Error(code), { code });
      }, windows);
      return count;
    } catch ({ code }) {
      return `${count} ${code}`;
    }
  });
}

test("on Windows a file that a scanner holds is tried again, for a while", async () => {
  assert.equal(await tries(["EPERM", "EACCES", "EBUSY"], true), 4);
  assert.equal(await tries(Array(99).fill("EPERM"), true), "9 EPERM");
  assert.equal(await tries(["EBUSY", "ENOSPC"], true), "2 ENOSPC");
  assert.equal(await tries(["EPERM"], false), "1 EPERM");
});
