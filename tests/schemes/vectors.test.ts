import assert from "node:assert/strict";
import { test } from "node:test";
import { ALGORITHMS, fullHash, sparseHash, sparseHashSync } from "../../mod.ts";
import { bytesOf, imohashContent, readerOf, vectors } from "../helpers/content.ts";

for (const row of vectors("percent")) {
  test(`percent: ${Object.values(row).slice(0, 5).join(" ")}`, async () => {
    const { content, size, algorithm, coverage, sampleSize, sampled, php84, php83 } = row;
    const options = { algorithm, coverage: +coverage, sampleSize: +sampleSize };
    const hash = algorithm === "xxh3" ? sparseHashSync : sparseHash;
    const digest = await hash(readerOf(content, +size), options);
    assert.deepEqual([digest.hex, digest.sampled, digest.size], [php84, sampled === "yes", +size]);
    const older = await hash(readerOf(content, +size), { ...options, scheme: "percent-php83" });
    assert.equal(older.hex, php83 === "=" ? php84 : php83);
  });
}

for (const row of vectors("bounded")) {
  test(`bounded: ${Object.values(row).slice(0, 5).join(" ")}`, async () => {
    const { content, size, algorithm, samples, sampleSize, sampled } = row;
    const options = {
      scheme: "bounded",
      algorithm,
      samples: +samples,
      sampleSize: +sampleSize,
    } as const;
    for (const hash of [sparseHash, sparseHashSync]) {
      const digest = await hash(readerOf(content, +size), options);
      assert.deepEqual([digest.hex, digest.sampled], [row.digest, sampled === "yes"]);
    }
  });
}

test("imohash: the vectors of its specification", async () => {
  const content = imohashContent(500_000);
  for (const { sampleSize, threshold, size, digest } of vectors("imohash")) {
    const options = { scheme: "imohash", sampleSize: +sampleSize, threshold: +threshold } as const;
    for (const hash of [sparseHash, sparseHashSync]) {
      assert.equal((await hash(content.subarray(0, +size), options)).hex, digest);
    }
  }
});

test("oshash: its vectors, and the refusal of a small source", async () => {
  for (const { content, size, digest } of vectors("oshash")) {
    for (const hash of [sparseHash, sparseHashSync]) {
      assert.equal((await hash(readerOf(content, +size), { scheme: "oshash" })).hex, digest);
    }
  }
  await assert.rejects(sparseHash(bytesOf("binary", 131_071), { scheme: "oshash" }), {
    code: "TOO_SMALL",
    message: /at least 131072 bytes/,
  });
});

const byAlgorithm = Map.groupBy(vectors("algorithms"), (row) => row.algorithm);

test("ALGORITHMS has PHP's 60 names and five more", () => {
  assert.equal(byAlgorithm.size, 60);
  assert.deepEqual(
    ALGORITHMS.toSorted(),
    [...byAlgorithm.keys(), "blake2b", "blake2b-256", "blake2s", "blake3", "sm3"].sort(),
  );
});

async function* splitOddly(bytes: Uint8Array) {
  const lengths = [1, 7, 0, 63, 2, 129, 4099, 31, 257];
  for (let at = 0, i = 0; at < bytes.length; i++) {
    yield bytes.subarray(at, at += lengths[i % lengths.length]);
  }
}

for (const [algorithm, rows] of byAlgorithm) {
  test(`${algorithm}: PHP's digests, whole and split at odd places`, async () => {
    for (const { size, digest } of rows) {
      const bytes = bytesOf("binary", +size);
      assert.equal((await fullHash(bytes, { algorithm })).hex, digest, `${size} bytes`);
      assert.equal(
        (await fullHash(splitOddly(bytes), { algorithm })).hex,
        digest,
        `${size} bytes, split`,
      );
    }
  });
}
