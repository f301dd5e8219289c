// A caller's own code may hash something while we are calling it.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import { sparseHashSync } from "../../mod.ts";
import { kernelWindow } from "../../src/algorithms/kernel.ts";
import { bytesOf, KNOWN, readerOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";

test("a caller's own file object may hash something from readSync", () => {
  const { size, readAt } = readerOf("binary", KNOWN.size);
  let cursor = 0;
  const file = {
    statSync: () => ({ isFile: true, isDirectory: false, size }),
    seekSync: (offset, whence) => cursor = whence === 0 ? offset : cursor + offset,
    readSync(into) {
      assert.ok(into.buffer !== kernelWindow().buffer);
      readAt(into, cursor);
      sparseHashSync(new Uint8Array(100_000));
      return into.length;
    },
  };
  assert.equal(sparseHashSync(file).hex, KNOWN.percent);
});

test("a caller's hasher may hash something before it looks at its bytes", () =>
  inFolder({ a: bytesOf("binary", 300_000), b: bytesOf("text", 300_000) }, (folder) => {
    const create = () => {
      const hash = createHash("md5");
      const update = (
        bytes,
      ) => (sparseHashSync(join(folder, "b"), { algorithm: "md5" }), hash.update(bytes));
      return { update, digest: () => hash.digest() };
    };
    const [custom, builtIn] = [{ create }, "md5"].map((algorithm) =>
      sparseHashSync(join(folder, "a"), { algorithm }).hex
    );
    assert.equal(custom, builtIn);
  }));
