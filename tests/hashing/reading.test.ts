import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect, sparseHashSync } from "../../mod.ts";
import { settingsFrom } from "../../src/digest/settings.ts";
import { Reading } from "../../src/hashing/reading.ts";
import { HEAD_SIZE } from "../../src/schemes/scheme.ts";
import { openBytes } from "../../src/sources/bytes.ts";
import { bytesOf, KNOWN, readerOf } from "../helpers/content.ts";

test("only the first 512 bytes decide what is text, however many were read", async () => {
  for (const [position, sampled] of [[HEAD_SIZE - 1, true], [HEAD_SIZE, false]]) {
    const bytes = bytesOf(`text+0@${position}`, KNOWN.size);
    const longHead = bytes.subarray(0, 4096);
    assert.equal(new Reading(openBytes(bytes), settingsFrom({}), {}, longHead).sampled, sampled);
    assert.equal((await inspect(bytes)).sampled, sampled);
    assert.equal(sparseHashSync(bytes).sampled, sampled);
  }
});

test("a source shorter than the head is not judged by the one before it", () => {
  const options = { coverage: 100, sampleSize: 64 };
  assert.equal(sparseHashSync(new Uint8Array(1000), options).sampled, true);
  assert.equal(sparseHashSync(bytesOf("text", 300), options).sampled, false);
});

test("samples that touch share a read", () => {
  const { size, readAt } = readerOf("binary", KNOWN.size);
  const lengths = [];
  const noted = (into, position) => (lengths.push(into.length), readAt(into, position));
  assert.equal(sparseHashSync({ size, readAt: noted }).hex, KNOWN.percent);
  assert.deepEqual(lengths.slice(0, 3), [HEAD_SIZE, 8192, 4096]);
});

test("options that were changed after a call count in the next", () => {
  const bytes = bytesOf("binary", KNOWN.size);
  const options = { coverage: 10 };
  assert.equal(sparseHashSync(bytes, options).label, KNOWN.label);
  options.coverage = 20;
  assert.match(sparseHashSync(bytes, options).label, /^percent-c20-/);
  assert.throws(() => sparseHashSync(bytes, { ...options, jobs: 0 }), { code: "INVALID_OPTION" });
});
