import assert from "node:assert/strict";
import { test } from "node:test";
import { MOD_URL, runSource } from "../helpers/programs.ts";

test("a call under fake timers does not hang later calls", async () => {
  const { stdout, stderr } = await runSource(`
    import { fullHash } from "${MOD_URL}";
    const slowly = { onProgress: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5) };
    const real = { setImmediate, MessageChannel };
    let swallowed = false;
    globalThis.setImmediate = () => swallowed = true;
    globalThis.MessageChannel = function () {
      return { port1: {}, port2: { postMessage: globalThis.setImmediate } };
    };
    fullHash(new Uint8Array(4e6), slowly);
    while (!swallowed) await new Promise((resolve) => setTimeout(resolve, 5));
    Object.assign(globalThis, real);
    console.log((await fullHash(new Uint8Array(4e6), slowly)).size);
  `);
  assert.equal(stdout, "4000000\n", stderr);
});
