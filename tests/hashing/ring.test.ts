// The ring, with a second claimant whose every move is scripted. No thread and no time decides here.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createXXHash3 } from "hash-wasm";
import { sparseHash } from "../../mod.ts";
import { findBuiltIn } from "../../src/algorithms/load.ts";
import { toHex } from "../../src/support/hex.ts";
import { settingsFrom } from "../../src/digest/settings.ts";
import { BATCH_SIZE, Feed } from "../../src/hashing/feed.ts";
import { Reading } from "../../src/hashing/reading.ts";
import { shareBatches } from "../../src/hashing/sharing/batches.ts";
import { job as helpWithBatches, sumBatch } from "../../src/hashing/sharing/batches_job.ts";
import { createRingLayout, Ring, SLOTS } from "../../src/hashing/sharing/ring.ts";
import { shareSlices } from "../../src/hashing/sharing/slices.ts";
import { job as helpWithSlices } from "../../src/hashing/sharing/slices_job.ts";
import { readDirect } from "../../src/hashing/strategies/direct.ts";
import { Disk } from "../../src/sources/disk.ts";
import { openPath } from "../../src/sources/file.ts";
import { clock, MS, threadUsage } from "../../src/support/timing.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";

const FIRST = BATCH_SIZE / 2;
const CONTENT = bytesOf("binary", FIRST + 150 * BATCH_SIZE + 5000);
const reference = await createXXHash3();
const plainDigest = (bytes) => reference.init().update(bytes).digest();

/** Runs `use` with a clock that stands still, so that no read is slow, and with short waits. */
function scripted(use) {
  return inFolder({}, async (folder) => {
    const [{ now }, { waitForWorker, waitForHasher }] = [clock, MS];
    const inputs = [];
    clock.now = () => 0;
    Object.assign(MS, { waitForWorker: 6, waitForHasher: 1 });
    try {
      await use((bytes, options = { scheme: "full" }, only) => {
        const path = join(folder, `${inputs.length}`);
        writeFileSync(path, bytes);
        inputs.push(openPath(path, Disk.here()));
        return new Reading(inputs.at(-1), settingsFrom(options), { only });
      });
    } finally {
      clock.now = now;
      Object.assign(MS, { waitForWorker, waitForHasher });
      for (const input of inputs) input.close();
    }
  });
}

/** One turn of sharing. `onRequest` plays the worker, before the hashing thread claims anything. */
function share(reading, onRequest) {
  const hasher = findBuiltIn(reading.settings)();
  const feed = new Feed(reading, reading.plans[0], hasher);
  feed.take(feed.read(FIRST));
  const worker = {
    run(_job, request) {
      const ring = worker.ring = new Ring(request.ring);
      worker.request = request;
      worker.sum = (batch) => sumBatch(feed.input, feed.plan, request.from, batch);
      worker.deliver = (batch) => ring.deliver(batch, () => worker.sum(batch));
      onRequest(worker);
    },
  };
  const steps = shareBatches(feed, () => [worker]);
  const advance = (count = Infinity) => {
    for (let i = 0; i < count && !steps.next().done; i++);
  };
  const finish = () => {
    advance();
    if (feed.left > 0) Array.from(readDirect(feed, Infinity));
    return toHex(hasher.digest());
  };
  return { feed, worker, advance, finish };
}

test("a ring gives out each number once, and no more than it has free slots", () => {
  const ring = new Ring(createRingLayout(SLOTS + 2, 1));
  for (let i = 0; i < SLOTS; i++) assert.equal(ring.claim(), i);
  assert.deepEqual([ring.claim(), ring.waitForRoom(1)], [undefined, false]);
  ring.deliver(0, () => Uint8Array.of(7));
  assert.deepEqual([ring.collect(0), ring.collect(1)], [Uint8Array.of(7), "pending"]);
  ring.release(1);
  assert.deepEqual([ring.waitForRoom(1), ring.claim(), ring.claim()], [true, SLOTS, undefined]);
  assert.equal(ring.collect(SLOTS), "pending", "the last lap's result is not this one's");
  assert.deepEqual([ring.close(), ring.closed], [SLOTS + 1, true]);
  ring.release(2);
  assert.equal(ring.claim(), undefined);
});

test("a claimant a full lap ahead overwrites nothing", () =>
  scripted((read) => {
    const race = (worker) => {
      for (let batch; (batch = worker.ring.claim()) !== undefined;) worker.deliver(batch);
    };
    const { feed, worker, advance, finish } = share(read(CONTENT), race);
    for (let lap = 0; lap < 3; lap++, race(worker)) advance(1);
    assert.ok(feed.done >= FIRST + 2 * SLOTS * BATCH_SIZE);
    assert.equal(finish(), plainDigest(CONTENT));
  }));

test("a claimant that is late is waited for, with the ring full behind it", () =>
  scripted((read) => {
    const { feed, worker, advance, finish } = share(read(CONTENT), ({ ring }) => ring.claim());
    advance(SLOTS);
    assert.equal(feed.done, FIRST);
    worker.deliver(0);
    advance();
    assert.equal(feed.done, FIRST + 150 * BATCH_SIZE);
    assert.equal(finish(), plainDigest(CONTENT));
  }));

test("a batch whose read failed is read again, and not hashed", () =>
  scripted((read) => {
    for (const bad of [0, 3]) {
      const { feed, advance, finish } = share(read(CONTENT), ({ ring, deliver }) => {
        for (let i = 0; i < bad; i++) deliver(ring.claim());
        ring.deliver(ring.claim(), () => assert.fail("the disk is gone"));
      });
      advance();
      assert.equal(feed.done, FIRST + bad * BATCH_SIZE);
      assert.equal(finish(), plainDigest(CONTENT));
    }
  }));

test("a stalled claimant is given up, and cannot spoil the next call when it wakes", () =>
  scripted((read) => {
    const stalled = share(read(CONTENT), ({ ring }) => ring.claim());
    assert.equal(stalled.finish(), plainDigest(CONTENT));
    const other = CONTENT.subarray(1);
    const next = share(read(other), ({ ring, deliver }) => {
      deliver(ring.claim());
      stalled.worker.deliver(0);
    });
    assert.equal(next.finish(), plainDigest(other));
  }));

test("calls at once have rings of their own, after one that left its memory spare", () =>
  scripted((read) => {
    assert.equal(share(read(CONTENT), () => {}).finish(), plainDigest(CONTENT));
    const contents = [1, 2, 3].map((skipped) => CONTENT.subarray(skipped));
    // Batch 0 is held back, so that each ring holds results while the others run.
    const calls = contents.map((bytes) => share(read(bytes), ({ ring }) => ring.claim()));
    for (const { advance } of calls) advance(10);
    for (const { worker } of calls) worker.deliver(0);
    assert.deepEqual(calls.map(({ finish }) => finish()), contents.map(plainDigest));
  }));

test("a message may end at, just before or just after the end of a batch", () =>
  scripted((read) => {
    for (const extra of [-1024, -1, 0, 1, 63, 64, 1023, 1024, 1025]) {
      const bytes = CONTENT.subarray(0, FIRST + 3 * BATCH_SIZE + extra);
      const { finish } = share(read(bytes), ({ request }) => helpWithBatches(request));
      assert.equal(finish(), plainDigest(bytes), `${extra} bytes more`);
    }
  }));

test("reads that turn slow end the turn, and what was claimed is still hashed", () =>
  scripted((read) => {
    let time = 0;
    const { feed, worker, advance, finish } = share(read(CONTENT), ({ ring }) => ring.claim());
    clock.now = () => time += 50;
    advance(2);
    worker.deliver(0);
    advance();
    assert.equal(feed.done, FIRST + 3 * BATCH_SIZE);
    assert.equal(finish(), plainDigest(CONTENT));
  }));

test("a worker helps only with the very file that the hashing thread has open", () =>
  scripted((read) => {
    const { path, stat } = read(CONTENT.map((byte) => ~byte)).input.onDisk;
    const lies = [
      (file) => ({ ...file, path }),
      (file) => ({ ...file, path: `${path}.gone` }),
      (file) => ({ path, stat: { ...stat, inode: file.stat.inode } }),
      (file) => ({ ...file, stat: { ...file.stat, device: 1 } }),
      (file) => ({ ...file, stat: { ...file.stat, modifiedMs: 1 } }),
    ];
    for (const lie of lies) {
      const { finish } = share(read(CONTENT), ({ request, ring }) => {
        helpWithBatches({ ...request, file: lie(request.file) });
        assert.equal(ring.collect(0), "pending");
      });
      assert.equal(finish(), plainDigest(CONTENT));
    }
  }));

test("slices that a worker did, failed or never finished all reach the digest, in order", async () => {
  const options = { scheme: "striped", slices: 5, sampleSize: 65_536, algorithm: "sha1" };
  const { hex } = await sparseHash(CONTENT, options);
  await scripted(async (read) => {
    threadUsage.workedMs = MS.earlierWork;
    const reading = read(CONTENT, options);
    const hashers = reading.plans.map(findBuiltIn(reading.settings));
    let request;
    const turns = shareSlices(reading, hashers, () => [{ run: (_, sent) => request = sent }]);
    let turn = turns.next();
    const ring = new Ring(request.ring);
    ring.deliver(ring.claim(), () => assert.fail("the disk is gone"));
    ring.claim();
    await helpWithSlices(request);
    assert.equal(toHex(ring.collect(4)), hex.slice(-40));
    for (; !turn.done; turn = turns.next()) Array.from(turn.value);
    assert.deepEqual([turn.value.map(toHex).join(""), reading.done], [hex, CONTENT.length]);
  });
});

test("a worker reads the slices that were asked for, and no others", async () => {
  const options = { scheme: "striped", slices: 5, sampleSize: 65_536 };
  const slices = (await sparseHash(CONTENT, options)).hex.match(/.{16}/g);
  await scripted(async (read) => {
    const { finish } = share(
      read(CONTENT, options, [3]),
      ({ request }) => helpWithBatches(request),
    );
    assert.equal(finish(), slices[3]);

    const { input, settings } = read(CONTENT, options);
    const ring = new Ring(createRingLayout(2, 8));
    await helpWithSlices({ file: input.onDisk, settings, only: [1, 4], ring: ring.layout });
    assert.deepEqual([0, 1].map((number) => toHex(ring.collect(number))), [slices[1], slices[4]]);
  });
});
