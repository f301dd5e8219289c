import assert from "node:assert/strict";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { createXXHash3 } from "hash-wasm";
import { inspect, sparseHash, sparseHashSync } from "../../mod.ts";
import { KernelHasher } from "../../src/algorithms/kernel.ts";
import { toHex } from "../../src/support/hex.ts";
import { openPath } from "../../src/sources/file.ts";
import { readDirect } from "../../src/hashing/strategies/direct.ts";
import { Feed } from "../../src/hashing/feed.ts";
import { scatterInFlight, sweepInFlight } from "../../src/hashing/strategies/in_flight.ts";
import { StrategySelector } from "../../src/hashing/strategies/selector.ts";
import { Reading } from "../../src/hashing/reading.ts";
import { Disk } from "../../src/sources/disk.ts";
import { clock } from "../../src/support/timing.ts";
import { sweep } from "../../src/hashing/strategies/sweep.ts";
import { settingsFrom } from "../../src/digest/settings.ts";
import { poolWorkers } from "../../src/pool/pool.ts";
import { shareBatches } from "../../src/hashing/sharing/batches.ts";
import { anySampling, anySize, SEED } from "../helpers/arbitraries.ts";
import { bytesOf, readerOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { withMethods } from "../helpers/patch.ts";
import { needs } from "../helpers/programs.ts";

test("every read strategy, and any mix of them, gives the same digest", () =>
  inFolder({}, async (folder) => {
    for (let tries = 0; poolWorkers(3).filter(({ ready }) => ready).length < 2; await sleep(10)) {
      assert.ok(++tries < 3000, "no workers");
    }
    const turns = fc.array(fc.tuple(fc.nat(4), fc.constantFrom(0, 0, Infinity)), { minLength: 1 });
    const path = join(folder, "file");
    const reference = await createXXHash3();
    let sharedBatches = 0;
    await fc.assert(
      fc.asyncProperty(anySize, anySampling, turns, async (size, options, turns) => {
        const bytes = bytesOf("binary", size);
        writeFileSync(path, bytes);
        const settings = settingsFrom(options);
        const input = openPath(path, Disk.here());
        const hasher = new KernelHasher("xxh3Update", "xxh3Digest", 8);
        const reading = new Reading(input, settings, { jobs: 3 });
        const feed = new Feed(reading, reading.plans[0], hasher);
        const shared = async function* () {
          yield* readDirect(feed, 0);
          // The pause lets the workers in.
          for (const _ of shareBatches(feed)) yield sleep(1, sharedBatches++);
        };
        const strategies = [readDirect, sweep, scatterInFlight, sweepInFlight, shared];
        for (let i = 0; feed.left > 0; i++) {
          const [strategy, deadline] = turns[i % turns.length];
          await Array.fromAsync(strategies[strategy](feed, deadline));
        }
        input.close();
        reference.init();
        for (const { offset, length } of (await inspect(bytes, options)).ranges) {
          reference.update(bytes.subarray(offset, offset + length));
        }
        assert.equal(toHex(hasher.digest()), reference.digest());
      }),
      { seed: SEED, numRuns: 200 },
    );
    assert.ok(sharedBatches > 0);
  }));

/** A source whose delays pass on a clock of the test's own, so that no real time decides the outcome. */
async function onSimulatedDisk(hash, options, costMs) {
  const { size, readAt } = readerOf("binary", 104_857_600);
  const seen = { reads: 0, bytes: 0 };
  const realNow = clock.now;
  let time = clock.now();
  clock.now = () => time;
  try {
    const slow = (into, position) => {
      time += costMs(into.length);
      seen.reads++;
      seen.bytes += into.length;
      return readAt(into, position);
    };
    return { hex: (await hash({ size, readAt: slow }, options)).hex, ...seen };
  } finally {
    clock.now = realNow;
  }
}

const seekBound = (length) => 8 + length / 150_000;
const bandwidthBound = (length) => length / 10_000;

for (const hash of [sparseHash, sparseHashSync]) {
  test(`${hash.name} reads straight through where seeks are dear, and samples where bytes are`, async () => {
    const disk = await onSimulatedDisk(hash, {}, seekBound);
    const link = await onSimulatedDisk(hash, {}, bandwidthBound);
    const memory = await onSimulatedDisk(hash, {}, () => 0);
    for (const { hex } of [disk, link, memory]) assert.equal(hex, "f2691920c926c006");
    assert.ok(disk.reads < 1000, `${disk.reads} reads`);
    assert.ok(link.bytes < 20e6, `${link.bytes} bytes`);
    assert.equal(memory.bytes, 2560 * 4096 + 512);
  });

  test(`${hash.name} keeps the cost of bounded constant however slow the reads are`, async () => {
    const { hex, bytes } = await onSimulatedDisk(hash, { scheme: "bounded" }, seekBound);
    assert.deepEqual([hex, bytes <= 2 * 256 * 4096], ["19114f0c1ac8f2b1", true]);
  });
}

test(
  "reads in flight keep to the file that was opened",
  needs("posix"),
  () =>
    inFolder({ file: "first".repeat(20_000), other: "other".repeat(20_000) }, async (folder) => {
      const input = openPath("file", new Disk(folder));
      renameSync(join(folder, "other"), join(folder, "file"));
      const bytes = new Uint8Array(5);
      await input.read(bytes, 0);
      input.close();
      assert.equal(new TextDecoder().decode(bytes), "first");
    }),
);

test("a cached file is read in longer turns, until one of them is slow", () =>
  withMethods(clock, { now: () => 0 }, () => {
    const plan = { length: 4096 };
    const feed = { input: { onDisk: {} }, plan, done: 0, left: 1e9, waitedMs: 0 };
    const deadlines = [];
    const usual = (_, deadline) => deadlines.push(deadline);
    const selector = new StrategySelector(feed, usual, [{ worthTrying: () => false }]);
    for (const ms of [0, 0, 50, 0]) {
      selector.next();
      feed.done += 131_072;
      feed.waitedMs += ms;
      selector.measure();
    }
    assert.deepEqual(deadlines, [0, 0.5, 0.5, 0]);
  }));
