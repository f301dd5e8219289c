import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { ALGORITHMS, fullHash, inspect, sparseHash, sparseHashSync } from "../../mod.ts";
import { bytesOf, readerOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { anySampling, anySize, blockSize, SEED } from "../helpers/arbitraries.ts";

test("any split of the input gives the same digest", () =>
  fc.assert(
    fc.asyncProperty(
      fc.oneof(
        fc.constantFrom("xxh3", "xxh128", "crc32c", "murmur3f"),
        fc.constantFrom(...ALGORITHMS),
      ),
      fc.array(fc.oneof(fc.nat(70), fc.nat(1100), fc.nat(9000), fc.constantFrom(64, 256, 1024))),
      async (algorithm, lengths) => {
        const bytes = bytesOf("binary", lengths.reduce((a, b) => a + b, 0));
        let at = 0;
        const stream = ReadableStream.from(
          lengths.map((length) => bytes.subarray(at, at += length)),
        );
        assert.equal(
          (await fullHash(stream, { algorithm })).label,
          (await fullHash(bytes, { algorithm })).label,
        );
      },
    ),
    { seed: SEED, numRuns: 400 },
  ));

test("every kind of source agrees, sync and async", () =>
  inFolder({}, (folder) =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom("binary", "binary", "text"),
        anySize,
        anySampling,
        fc.integer({ min: 500, max: 9000 }),
        async (content, size, options, most) => {
          const bytes = bytesOf(content, size);
          const path = join(folder, "file");
          writeFileSync(path, bytes);
          const reader = readerOf(content, size);
          const short = {
            size,
            readAt: (into, position) => reader.readAt(into.subarray(0, most), position),
          };
          const promising = {
            size,
            readAt: (into, position) => Promise.resolve(short.readAt(into, position)),
          };
          const { label } = sparseHashSync(bytes, options);
          for (const source of [path, short]) {
            assert.equal(sparseHashSync(source, options).label, label);
          }
          for (const source of [path, bytes, promising, new Blob([bytes])]) {
            assert.equal((await sparseHash(source, options)).label, label);
          }
        },
      ),
      { seed: SEED, numRuns: 80 },
    )));

const boundedCase = fc.record({ samples: fc.integer({ min: 5, max: 400 }), sampleSize: blockSize })
  .chain((options) => {
    const least = 8 * options.samples * options.sampleSize + 1;
    const sizes = [2 * least, 2 ** 33, 2 ** 53 - 1].map((max) => fc.integer({ min: least, max }));
    return fc.record({
      options: fc.constant({ scheme: "bounded", ...options }),
      size: fc.oneof(...sizes),
    });
  });

/** The length of run that bounded promises to meet. */
function promisedRun(size: number, { samples, sampleSize }) {
  return 2 * (Math.floor((Math.floor(size / sampleSize) - 4) / (samples - 4)) + 1) * sampleSize;
}

test("bounded's samples are in order, inside the source, apart, and never a promised run apart", () =>
  fc.assert(
    fc.asyncProperty(boundedCase, async ({ size, options }) => {
      const { ranges, longestUnread } = await inspect(readerOf("binary", size), options);
      assert.equal(ranges.length, options.samples);
      let end = 0;
      for (const { offset, length } of ranges) {
        assert.ok(Number.isSafeInteger(offset) && offset >= end);
        end = offset + length;
      }
      assert.equal(end, size);
      assert.ok(longestUnread < promisedRun(size, options));
    }),
    { seed: SEED, numRuns: 300 },
  ));

test("any changed run of the promised length alters a bounded digest", () =>
  fc.assert(
    fc.property(boundedCase, fc.nat(1e6), ({ size, options }, place) => {
      const length = Math.min(promisedRun(size, options), size);
      const start = Math.floor((size - length) * (place / 1e6));
      const zeros = (into) => into.fill(0).length;
      const changed = (into, position) =>
        into.fill(0).fill(1, Math.max(start - position, 0), Math.max(start + length - position, 0))
          .length;
      const [before, after] = [zeros, changed].map((readAt) =>
        sparseHashSync({ size, readAt }, options)
      );
      assert.ok(before.sampled && after.sampled);
      assert.notEqual(after.hex, before.hex);
    }),
    { seed: SEED, numRuns: 200 },
  ));
