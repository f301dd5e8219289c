import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { Digest, inspect, samples, sparseHash, sparseHashSync, verify } from "../../mod.ts";
import { clock } from "../../src/support/timing.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { bytesOf, readerOf, vectors } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { withServer } from "../helpers/server.ts";

for (const { size, slices, sampleSize, algorithm, hex } of vectors("striped")) {
  test(`striped: ${size} ${slices} ${sampleSize} ${algorithm}`, async () => {
    const options = { scheme: "striped", slices: +slices, sampleSize: +sampleSize, algorithm };
    const digest = await sparseHash(readerOf("binary", +size), options);
    const label = `striped-n${slices}-b${sampleSize}:${algorithm}:${size}:${hex}`;
    assert.deepEqual([digest.label, digest.sampled], [label, false]);
    assert.equal(Digest.parse(label).sampled, false);
    if (+size > 2 ** 26) return;
    await inFolder({ file: bytesOf("binary", +size) }, async (folder) => {
      assert.equal((await sparseHash(join(folder, "file"), options)).hex, hex);
    });
  });
}

/** The rule, written as the manual has it. */
function slicesOf(bytes, slices, sampleSize) {
  const width = Math.min(sampleSize, Math.floor(Math.floor(bytes.length / slices) / 4096) * 4096);
  const hashes = Array.from({ length: slices }, () => createHash("md5"));
  for (let i = 0; i * width < bytes.length; i++) {
    hashes[i % slices].update(bytes.subarray(i * width, (i + 1) * width));
  }
  return { width, hex: hashes.map((hash) => hash.digest("hex")).join("") };
}

const BYTES = bytesOf("binary", 3_000_001);
const OPTIONS = { scheme: "striped", slices: 4, sampleSize: 200_704, algorithm: "md5" };
const { hex: HEX } = slicesOf(BYTES, 4, 200_704);
const LABEL = `striped-n4-b200704:md5:${BYTES.length}:${HEX}`;

test("a changed byte fails its own slice, and no other", () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 2, max: 7 }),
      fc.nat(900_000),
      fc.constantFrom(1, 3, 33, 1024),
      fc.nat(),
      async (slices, extra, pages, pick) => {
        const bytes = bytesOf("binary", slices * 65_536 + extra);
        const options = { ...OPTIONS, slices, sampleSize: 4096 * pages };
        const { width, hex } = slicesOf(bytes, slices, options.sampleSize);
        const { label } = sparseHashSync(bytes, options);
        assert.ok(label.endsWith(`:${hex}`));
        const at = pick % 2 ? pick % bytes.length : bytes.length - 1;
        bytes[at] ^= 1;
        for (let slice = 0; slice < slices; slice++) {
          const isHit = Math.floor(at / width) % slices === slice;
          assert.equal(await verify(bytes, label, { slice: slice + 3 * slices }), !isHit);
        }
      },
    ),
    { seed: SEED, numRuns: 60 },
  ));

test("every kind of source and hasher gives the same slices", () =>
  inFolder({ file: BYTES }, async (folder) => {
    const path = join(folder, "file");
    for (
      const source of [path, BYTES.buffer, new Blob([BYTES]), readerOf("binary", BYTES.length)]
    ) {
      assert.equal((await sparseHash(source, OPTIONS)).label, LABEL);
      assert.ok(await verify(source, LABEL, { slice: 3 }));
      assert.ok(await verify(source, HEX, { ...OPTIONS, slice: 2 }));
    }
    const algorithm = { create: () => createHash("md5") };
    assert.equal(sparseHashSync(path, { ...OPTIONS, algorithm }).hex, HEX);
    for (const algorithm of ["crc32c", "murmur3f", "xxh64", "tiger128,3"]) {
      const digest = await sparseHash(path, { ...OPTIONS, algorithm });
      for (const slice of [0, 1, 2, 3]) {
        assert.ok(await verify(BYTES, digest, { slice }), algorithm);
      }
    }
    assert.deepEqual(await new Blob(await Array.fromAsync(samples(path, OPTIONS))).bytes(), BYTES);
    const { sampled, wholeBecause, bytesRead, longestUnread } = await inspect(path, OPTIONS);
    assert.deepEqual([sampled, wholeBecause, bytesRead, longestUnread], [
      false,
      "striped",
      BYTES.length,
      0,
    ]);
  }));

test("a slice of a URL moves little more than its own bytes, and a server without ranges works", async () => {
  await withServer({ source: BYTES }, async ({ url, bytesSent }) => {
    assert.ok(await verify(url, LABEL, { slice: 1 }));
    assert.equal(bytesSent(), 16_384 + 4 * 200_704);
    assert.equal((await sparseHash(url, OPTIONS)).hex, HEX);
  });
  await withServer({ source: BYTES, intercept: () => ({ range: null }) }, async ({ url }) => {
    assert.equal((await sparseHash(url, OPTIONS)).hex, HEX);
    assert.ok(await verify(url, LABEL, { slice: 2 }));
  });
});

test("a source that is not cached is read once, in order", () => {
  const { size, readAt } = readerOf("binary", BYTES.length);
  let reached = 0;
  const inOrder = (into, position) => {
    assert.equal(position, reached);
    reached += into.length;
    return readAt(into, position);
  };
  assert.equal(sparseHashSync({ size, readAt: inOrder }, OPTIONS).hex, HEX);
  assert.equal(reached, size);
});

test("a cold file gives the same digest, whole and by slices", () =>
  inFolder({ file: BYTES }, async (folder) => {
    const { now } = clock;
    let time = now();
    clock.now = () => time += 1;
    try {
      assert.equal((await sparseHash(join(folder, "file"), OPTIONS)).hex, HEX);
      for (const slice of [0, 2]) assert.ok(await verify(join(folder, "file"), LABEL, { slice }));
    } finally {
      clock.now = now;
    }
  }));

test("bad slices and labels are refused", async () => {
  for (const options of [{ slices: 1 }, { slices: 65 }, { sampleSize: 64 }, { samples: 9 }]) {
    await assert.rejects(sparseHash(BYTES, { ...OPTIONS, ...options }), { code: "INVALID_OPTION" });
  }
  const small = "striped-n10-b4194304:xxh3:0:2d06800538d394c2";
  for (const slice of [-1, 0.5, "1"]) {
    for (const label of [LABEL, small]) {
      await assert.rejects(verify(BYTES, label, { slice }), { code: "INVALID_OPTION" });
    }
  }
  assert.ok(await verify(new Uint8Array(0), small, { slice: 7 }));
  assert.throws(() => Digest.parse(LABEL.slice(0, -96)), /md5 in 4 slices gives 128/);
  assert.equal(await verify(BYTES.subarray(0, 9), HEX, { ...OPTIONS, slice: 0 }), false);
});

test("a large body of unknown size has no striped digest", () => {
  const intercept = () => ({ range: null, headers: { "content-length": null } });
  return withServer(
    { source: BYTES, intercept },
    ({ url }) => assert.rejects(sparseHash(url, OPTIONS), { code: "NOT_SEEKABLE" }),
  );
});
