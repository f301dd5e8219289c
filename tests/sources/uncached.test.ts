import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import {
  fullHash,
  fullHashSync,
  inspect,
  matches,
  samples,
  sparseHash,
  sparseHashSync,
  verify,
} from "../../mod.ts";
import { Disk } from "../../src/sources/disk.ts";
import { borrowBuffer, returnBuffer } from "../../src/sources/disk_uncached.ts";
import { openPath } from "../../src/sources/file.ts";
import { anySampling, anySize, SEED } from "../helpers/arbitraries.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder, writeSparse } from "../helpers/files.ts";
import { needsLoopImage, onLoopImage } from "../helpers/loop_image.ts";
import { MOD_URL, needs, runSource } from "../helpers/programs.ts";

const uncached = true;
const MIB = 2 ** 20;
const LONG = bytesOf("binary", 9 * MIB + 777);
const loopImage = await needsLoopImage();

function isUncached(path, how = { uncached }) {
  const input = openPath(path, Disk.here(), how);
  input.close();
  return input.uncached;
}

test("uncached reads give the same digest under any scheme, at any size", () =>
  inFolder({}, async (folder) => {
    const path = join(folder, "file");
    const striped = fc.record({
      scheme: fc.constant("striped"),
      slices: fc.integer({ min: 2, max: 10 }),
      sampleSize: fc.constantFrom(4096, 69_632, 2 * MIB, 8 * MIB),
    });
    const sizes = fc.oneof(anySize, fc.constantFrom(0, 4096, 4 * MIB, 4 * MIB + 1, LONG.length));
    await fc.assert(
      fc.asyncProperty(sizes, fc.oneof(anySampling, striped), async (size, options) => {
        writeFileSync(path, LONG.subarray(0, size));
        const { label } = sparseHashSync(LONG.subarray(0, size), options);
        assert.equal(sparseHashSync(path, { ...options, uncached }).label, label);
        assert.equal((await sparseHash(path, { ...options, uncached })).label, label);
        assert.ok(await verify(path, label, { uncached, slice: size }));
      }),
      { seed: SEED, numRuns: 60 },
    );
  }));

test("more calls at once than there are buffers, some aborted, keep their bytes apart", () =>
  inFolder({ a: LONG, b: LONG.subarray(1) }, async (folder) => {
    const expected = [fullHashSync(LONG).hex, fullHashSync(LONG.subarray(1)).hex];
    const countIdle = () => {
      const idle = [];
      for (let buffer; (buffer = borrowBuffer());) idle.push(buffer);
      idle.forEach(returnBuffer);
      return new Set(idle).size;
    };
    const before = countIdle();
    await Promise.all(Array.from({ length: 15 }, async (_, i) => {
      const controller = new AbortController();
      const onProgress = () => i % 3 === 0 && controller.abort("stop");
      const options = { uncached, signal: controller.signal, onProgress };
      const result = await fullHash(join(folder, "ab"[i % 2]), options).catch((reason) => reason);
      assert.equal(String(result), i % 3 === 0 ? "stop" : expected[i % 2]);
    }));
    for (let tries = 0; countIdle() !== before; await sleep(5)) assert.ok(++tries < 2000);
  }));

test("uncached must be a boolean, and means nothing to a source that is no file", async () => {
  await assert.rejects(sparseHash(LONG, { uncached: "yes" }), /uncached must be true or false/);
  assert.equal((await sparseHash(LONG, { uncached })).hex, sparseHashSync(LONG).hex);
});

test(
  "what is no regular file is treated as it is without uncached",
  needs("linux"),
  () =>
    inFolder({}, async (folder) => {
      await assert.rejects(sparseHash(folder, { uncached }), { code: "NOT_A_FILE" });
      await assert.rejects(sparseHash(join(folder, "gone"), { uncached }), { code: "NOT_FOUND" });
      execFileSync("mkfifo", [join(folder, "fifo")]);
      const how = { uncached, knownRegularFile: true };
      assert.throws(() => isUncached(join(folder, "fifo"), how), /no longer a regular file/);
      const { hex } = fullHashSync(readFileSync("/proc/version"));
      assert.equal(fullHashSync("/proc/version", { uncached }).hex, hex);
    }),
);

test(
  "every function sees rot that the page cache hides",
  loopImage,
  () =>
    onLoopImage(async ({ root, outside, rot }) => {
      const copy = join(outside, "copy");
      for (const size of [100, 5000, 700_000, LONG.length]) {
        const path = join(root, `${size}`);
        const good = createHash("shake256", { outputLength: size }).update(path).digest();
        const bad = Buffer.from(good).fill(~good[size - 1] & 255, size - 1);
        writeFileSync(path, good);
        writeFileSync(copy, good);
        rot(path, size - 1);
        assert.deepEqual([isUncached(path), isUncached(path, {})], [true, false]);

        for (const scheme of ["percent", "bounded", "striped", "full", "imohash"]) {
          const [before, after] = [good, bad].map((bytes) => sparseHashSync(bytes, { scheme }));
          assert.notEqual(before.hex, after.hex);
          for (const [uncached, { hex }] of [[true, after], [false, before]]) {
            assert.equal((await sparseHash(path, { scheme, uncached })).hex, hex);
            assert.equal(sparseHashSync(path, { scheme, uncached }).hex, hex);
            assert.equal(await verify(path, before, { uncached }), !uncached);
            assert.equal(await matches(copy, path, { scheme, uncached }), !uncached);
          }
        }
        const chunks = await Array.fromAsync(samples(path, { scheme: "full", uncached }));
        assert.ok(bad.equals(Buffer.concat(chunks)));

        const striped = sparseHashSync(good, { scheme: "striped" });
        let failedSlices = 0;
        for (let slice = 0; slice < 10; slice++) {
          if (!await verify(path, striped, { slice, uncached })) failedSlices++;
        }
        assert.equal(failedSlices, size < 655_360 ? 10 : 1);
      }

      const text = join(root, "text");
      writeFileSync(text, `\xff${"some text ".repeat(9)}`, "latin1");
      rot(text, 0);
      assert.equal((await inspect(text)).binary, false);
      assert.equal((await inspect(text, { uncached })).binary, true);

      const { stdout, stderr } = await runSource(`
      import { sparseHash } from "${MOD_URL}";
      console.log(String(await sparseHash("${text}", { uncached: true })));
    `);
      assert.equal(stdout.trim(), sparseHashSync(text, { uncached }).hex, stderr);
    }),
);

test(
  "uncached reads leave nothing in the page cache",
  { ...loopImage, ...needs("fincore") },
  () =>
    onLoopImage(async ({ root }) => {
      const path = join(root, "file");
      const cachedBytes = () => Number(execFileSync("fincore", ["-bno", "RES", path]));
      writeFileSync(path, LONG);
      execFileSync("dd", [`of=${path}`, "oflag=nocache", "conv=notrunc,fdatasync", "count=0"], {
        stdio: "ignore",
      });
      for (const scheme of ["percent", "striped", "full"]) {
        for (const algorithm of ["xxh3", "sha256"]) {
          const options = { scheme, algorithm, uncached, jobs: 4 };
          assert.ok(await verify(path, sparseHashSync(path, options), { uncached, slice: 1 }));
          await sparseHash(path, options);
        }
      }
      assert.equal(cachedBytes(), 0);
      await fullHash(path);
      assert.ok(cachedBytes() > 0);
    }),
);

test(
  "a sparse file and an empty one count as uncached",
  loopImage,
  () =>
    onLoopImage(({ root }) => {
      writeSparse(join(root, "sparse"), MIB, Uint8Array.of(1));
      writeFileSync(join(root, "empty"), "");
      assert.ok(isUncached(join(root, "sparse")) && isUncached(join(root, "empty")));
    }),
);

test(
  "a file system that takes O_DIRECT and caches all the same is found out",
  loopImage,
  () =>
    onLoopImage(async ({ root }) => {
      const path = join(root, "file");
      writeFileSync(path, LONG);
      assert.equal(isUncached(path), false);
      assert.equal((await fullHash(path, { uncached })).hex, fullHashSync(LONG).hex);
    }, { mountOptions: "data=journal" }),
);

test(
  "a refusal of aligned reads leads to the usual way, and a bad disk does not",
  needs("linux"),
  () =>
    inFolder({ file: "content" }, (folder) => {
      const fs = process.getBuiltinModule("node:fs");
      const { readSync, fstatSync } = fs;
      const path = join(folder, "file");
      const hashDespite = (code) => {
        // It poses as a device that has not been tried yet, and fails its first read.
        fs.fstatSync = (...args) => {
          fs.fstatSync = fstatSync;
          return Object.defineProperty(fstatSync(...args), "dev", { value: -1 });
        };
        fs.readSync = () => {
          fs.readSync = readSync;
          throw Object.assign(new Error(code), { code });
        };
        try {
          return [isUncached(path), fullHashSync(path, { uncached }).hex];
        } finally {
          Object.assign(fs, { readSync, fstatSync });
        }
      };
      const expected = [false, fullHashSync(path).hex];
      assert.deepEqual(hashDespite("EINVAL"), expected);
      assert.throws(() => hashDespite("EIO"), { code: "READ_FAILED" });
      const isOfPath = (entry) => {
        const link = `/proc/self/fd/${entry}`;
        return fs.existsSync(link) && fs.readlinkSync(link) === path;
      };
      assert.deepEqual(readdirSync("/proc/self/fd").filter(isOfPath), []);
    }),
);
