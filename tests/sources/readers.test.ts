import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fullHash, sparseHash, sparseHashSync } from "../../mod.ts";
import { bytesOf, KNOWN, readerOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";

const reader = readerOf("binary", KNOWN.size);
const bytes = bytesOf("binary", KNOWN.size);

test("a reader that returns 7 bytes a call gives the same digest", async () => {
  const readAt = (into, position) => reader.readAt(into.subarray(0, 7), position);
  for (const hash of [sparseHash, sparseHashSync]) {
    assert.equal((await hash({ size: KNOWN.size, readAt })).hex, KNOWN.percent);
  }
});

test("a reader that ends early, returns a bad count or throws gives an error", async () => {
  const cause = new Error("the cable is out");
  const faults = [
    () => 0,
    () => -1,
    () => 1.5,
    () => NaN,
    () => 1e9,
    () => undefined,
    () => "7",
    () => assert.fail(cause),
  ];
  for (const fault of faults) {
    const readAt = (into, position) => position > 500_000 ? fault() : reader.readAt(into, position);
    assert.throws(() => sparseHashSync({ size: KNOWN.size, readAt }), { code: "READ_FAILED" });
    await assert.rejects(sparseHash({ size: KNOWN.size, readAt }), { code: "READ_FAILED" });
  }
  await assert.rejects(sparseHash({ size: 9, readAt: () => Promise.reject(cause) }), { cause });
});

test("200 calls at once on slow readers each get their own digest", async () => {
  const algorithms = ["xxh3", "xxh128", "murmur3f", "crc32c", "md5", "xxh64"];
  const calls = Array.from({ length: 200 }, (_, i) => ({
    source: readerOf("binary", 400_000 + i),
    options: { algorithm: algorithms[i % algorithms.length] },
  }));
  const together = await Promise.all(calls.map(({ source, options }, i) => {
    const readAt = (into, position) =>
      sleep((i + position) % 5).then(() => source.readAt(into, position));
    return sparseHash({ size: source.size, readAt }, options);
  }));
  for (const [i, { source, options }] of calls.entries()) {
    assert.equal(together[i].label, (await sparseHash(source, options)).label);
  }
});

test("concurrent calls on a file, which share the kernel's memory, each get their own digest", () =>
  inFolder({ file: bytes }, async (folder) => {
    const calls = Array.from(
      { length: 50 },
      (_, i) => (i % 2 ? fullHash : sparseHash)(join(folder, "file")),
    );
    assert.deepEqual(
      (await Promise.all(calls)).map(String),
      calls.map((_, i) => i % 2 ? KNOWN.full : KNOWN.percent),
    );
  }));

test("a sync call from inside a reader, onProgress or a hasher disturbs neither call", async () => {
  const other = bytesOf("text", KNOWN.size);
  const reenter = () => {
    assert.equal(sparseHashSync(other).hex, "fe5d2ae2295df61c");
    sparseHashSync(other.subarray(0, 9000), { algorithm: "md5" });
  };
  const readAt = (into, position) => [reader.readAt(into, position), reenter()][0];
  const create = () => {
    const md5 = createHash("md5");
    return { update: (data) => (reenter(), md5.update(data)), digest: () => md5.digest() };
  };
  for (const hash of [sparseHash, sparseHashSync]) {
    assert.equal((await hash({ size: KNOWN.size, readAt })).hex, KNOWN.percent);
    assert.equal((await hash(bytes, { onProgress: reenter })).hex, KNOWN.percent);
    assert.equal(
      (await hash(bytes, { algorithm: { create } })).hex,
      (await hash(bytes, { algorithm: "md5" })).hex,
    );
  }
});

test("an abort does not wait for a reader or a stream that hangs", async () => {
  const stream = new ReadableStream();
  for (const source of [{ size: KNOWN.size, readAt: () => new Promise(() => {}) }, stream]) {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 5);
    await assert.rejects(fullHash(source, { signal: controller.signal }), { name: "AbortError" });
  }
  assert.equal(stream.locked, false);
});

test("onProgress counts up to the bytes that are hashed", async () => {
  for (const hash of [sparseHash, sparseHashSync]) {
    const seen = [];
    await hash(bytes, { onProgress: (progress) => seen.push(progress) });
    assert.deepEqual(seen.at(-1), { done: 25 * 4096, total: 25 * 4096 });
    assert.ok(seen.length > 1 && seen.every(({ done }, i) => done > (seen[i - 1]?.done ?? 0)));
  }
});

test("the async form lets timers run while it works", async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 1);
  // Without a turn, this would hash for days.
  const endless = { size: 2 ** 50, readAt: (into) => into.length };
  await assert.rejects(fullHash(endless, { signal: controller.signal }), { name: "AbortError" });
});

test("a Blob has several slices in flight", async () => {
  let open = 0, most = 0;
  class SlowBlob extends Blob {
    slice(start, end) {
      most = Math.max(most, ++open);
      return { arrayBuffer: () => sleep(1).then(() => (open--, bytes.slice(start, end).buffer)) };
    }
  }
  assert.equal((await sparseHash(new SlowBlob([bytes]))).hex, KNOWN.percent);
  assert.equal(most, 16);
});
