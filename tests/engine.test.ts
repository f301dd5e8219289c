// Files that change, and processes that lack something, while a digest is being made.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  fullHash,
  inspect,
  matches,
  samples,
  SparseDigestError,
  sparseHash,
  sparseHashSync,
  verify,
} from "../mod.ts";
import { kernelWindow } from "../src/algorithms/kernel.ts";
import { settingsFrom } from "../src/digest/settings.ts";
import { Disk, files } from "../src/sources/disk.ts";
import { fromNodeStats } from "../src/sources/disk_node.ts";
import { isIdentified, isUnchanged } from "../src/sources/file_system.ts";
import { checkManifest, findDuplicates, hashTree, treeDigest } from "../src/tree/mod.ts";
import { sameContent } from "../src/tree/same_content.ts";
import { packOutcomes, packTasks, unpackOutcomes, unpackTasks } from "../src/scheduler/bundle.ts";
import { bytesOf, KNOWN, readerOf } from "./helpers/content.ts";
import { inFolder, writeSparse } from "./helpers/files.ts";
import { cli, IS_DENO, MOD_URL, needs, runSource, TREE_URL } from "./helpers/programs.ts";

/** Runs `use` while `wrap` stands in for one of the file system's methods. */
async function patched(method, wrap, use) {
  const real = files[method];
  files[method] = (...args) => wrap(real.apply(files, args), ...args);
  try {
    return await use();
  } finally {
    files[method] = real;
  }
}

test("a small file that is rewritten as it is read has no digest, in a tree as alone", () =>
  inFolder({ a: "first" }, async (folder) => {
    let time = 1000;
    const rewrite = (file, path) => {
      fs.writeFileSync(path, "other");
      fs.utimesSync(path, ++time, time);
      return file;
    };
    await patched("open", rewrite, async () => {
      await assert.rejects(Array.fromAsync(hashTree(folder)), { code: "CHANGED" });
      await assert.rejects(sparseHash(join(folder, "a")), { code: "CHANGED" });
      assert.throws(() => sparseHashSync(join(folder, "a")), { code: "CHANGED" });
    });
  }));

test(
  "an edit during the read that restores mtime is noticed by its ctime",
  needs("posix"),
  () =>
    inFolder({ a: bytesOf("binary", 300_000) }, async (folder) => {
      const path = join(folder, "a");
      fs.utimesSync(path, 1000, 1000);
      await sleep(IS_DENO ? 1100 : 20); // Deno's ctime is in whole seconds.
      const onProgress = () => {
        fs.writeFileSync(path, "x", { flag: "r+" });
        fs.utimesSync(path, 1000, 1000);
      };
      await assert.rejects(fullHash(path, { onProgress }), { code: "CHANGED" });
    }),
);

test("a link that is swapped during the read gives one file's digest", needs("posix"), () => {
  const [a, b] = [bytesOf("binary", 16e6), bytesOf("text", 16e6)];
  return inFolder({ a, b }, async (folder) => {
    const link = join(folder, "link");
    const digests = [`${await fullHash(a)}`, `${await fullHash(b)}`];
    let swaps = 0;
    const onProgress = () => {
      fs.symlinkSync("ab"[swaps++ % 2], `${link}.new`);
      fs.renameSync(`${link}.new`, link);
    };
    onProgress();
    for (let i = 0; i < 40; i++, await sleep(1)) {
      assert.ok(digests.includes(`${await fullHash(link, { jobs: 2, onProgress })}`));
    }
  });
});

test("relative paths start where the process was when the call began", async () => {
  const { stdout, stderr } = await runSource(
    `
    import { mkdirSync, writeFileSync } from "node:fs";
    import process from "node:process";
    import { sparseHash } from "${MOD_URL}";
    import { checkManifest, hashTree, readManifest, treeDigest } from "${TREE_URL}";
    for (const root of [".", "other"]) {
      mkdirSync(root + "/t/sub", { recursive: true });
      for (const name of ["t/a", "t/sub/b"]) writeFileSync(root + "/" + name, root);
      writeFileSync(root + "/sums", await sparseHash(root + "/t/a") + "  t/a");
    }
    const calls = () => [
      treeDigest("t"), sparseHash("t/a"), hashTree("t"), readManifest("sums"), checkManifest("sums"),
    ];
    const settle = async (all) => JSON.stringify(await Promise.all(
      all.map((call) => call.then ? call : Array.fromAsync(call)),
    ));
    const expected = await settle(calls());
    const begun = calls();
    process.chdir("other");
    writeFileSync("t/a", "edited");
    console.log(await settle(begun) === expected, await settle(calls()) === expected);
  `,
    ["-A"],
  );
  assert.equal(stdout, "true false\n", stderr);
});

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

test("the module works in a node:worker_threads worker", async () => {
  const { stdout, stderr } = await runSource(`
    import { isMainThread, Worker } from "node:worker_threads";
    import { sparseHash } from "${MOD_URL}";
    if (isMainThread) new Worker(new URL(import.meta.url));
    else console.log(String(await sparseHash(new Uint8Array(0))));
  `);
  assert.equal(stdout, "2d06800538d394c2\n", stderr);
});

test(
  "a listed file that has become a FIFO is reported",
  needs("posix", "mkfifo"),
  () =>
    inFolder({ a: "abc" }, async (folder) => {
      execFileSync("mkfifo", [join(folder, "fifo")]);
      const errors = [];
      const asFiles = (entries) => entries.map(({ name }) => ({ name, kind: "file" }));
      const onError = ({ code, message }) => errors.push([code, message]);
      const found = await patched(
        "list",
        asFiles,
        () => Array.fromAsync(hashTree(folder, { onError })),
      );
      assert.equal(found.length, 1);
      assert.deepEqual(errors, [["NOT_A_FILE", `${folder}/fifo: is no longer a regular file`]]);
    }),
);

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

test(
  "the ranges of a sparse TiB are explained at once, and not listed",
  needs("linux"),
  () =>
    inFolder({}, async (cwd) => {
      writeSparse(join(cwd, "huge"), 2 ** 40);
      const args = ["--explain", "-c", "100", "-s", "64", "huge"];
      assert.match((await cli(args, { cwd })).stdout, /17,179,869,184 blocks[^]*unread +64 bytes/);
      assert.match((await cli([...args, "--json"], { cwd })).stderr, /too many to list/);
      const inspection = await inspect(join(cwd, "huge"), { coverage: 100, sampleSize: 64 });
      assert.throws(() => inspection.ranges, { code: "LIMIT_EXCEEDED" });
    }),
);

test("what onProgress throws comes back as it is, even one of our own errors", () =>
  inFolder({ a: bytesOf("binary", 3e6) }, async (root) => {
    const sums = new TextEncoder().encode(`${await fullHash(join(root, "a"))}  a`);
    const mine = new SparseDigestError("NOT_FOUND", "the caller's own");
    let calls = 0;
    const onProgress = () => {
      if (calls++ === 0) throw mine;
    };
    const results = checkManifest(sums, { root, scheme: "full", onProgress });
    await assert.rejects(Array.fromAsync(results), (error) => error === mine);
  }));

test("inodes beyond 2^53 stay apart, or count as unknown", () =>
  inFolder({ a: "twin", b: "twin" }, async (folder) => {
    const stats = fs.statSync(join(folder, "a"));
    const [a, b] = [2n, 3n].map((n) =>
      fromNodeStats(
        Object.create(stats, { ino: { value: 2 ** 60 } }),
        () => ({ ino: 2n ** 60n + n }),
      )
    );
    assert.deepEqual([isIdentified(a), isUnchanged(a, b)], [!IS_DENO, IS_DENO]);
    const renumbered = (stat, path) => ({ a, b })[path.slice(folder.length + 1)] ?? stat;
    const reopened = (file) => Object.assign(file, { stat: () => file.opened });
    const groups = await patched(
      "open",
      reopened,
      () => patched("stat", renumbered, () => findDuplicates(folder, { confirm: false })),
    );
    assert.deepEqual(groups.map(({ paths }) => paths.length), [2]);
  }));

test("files that change while they are compared are not called the same", () =>
  inFolder({ a: "twin", b: "twin" }, async (folder) => {
    const disk = new Disk(folder);
    const pair = ["a", "b"].map((path) => ({ path, stat: disk.stat(path) }));
    const edit = () => fs.appendFileSync(join(folder, "b"), "!");
    for (const step of [edit, () => {}]) {
      const { culprit, error } = await sameContent(pair, disk, step);
      assert.deepEqual([culprit, error?.code], [pair[1], "CHANGED"]);
    }
  }));

test("a stream of another size fails a label whose hex it has", async () => {
  const label = "full:xxh3:4:78af5f94892f3950";
  const stream = () => new Blob(["abc"]).stream();
  assert.equal(await verify(stream(), label), false);
  assert.equal(await verify(stream(), label.replace(":4:", ":3:")), true);
});

test("tasks and outcomes reach another thread whole", () => {
  const [a, b] = [settingsFrom({}), settingsFrom({ scheme: "striped" })];
  const tasks = [
    { source: "a b", settings: a, listed: true, size: undefined, only: undefined },
    { source: "", settings: b, listed: false, size: 0, only: [] },
    { source: "c", settings: b, listed: false, size: 2 ** 50, only: [1, 6] },
  ];
  assert.deepEqual(unpackTasks(structuredClone(packTasks(tasks, {}))), tasks);
  const outcomes = [
    { kind: "resized", size: 1 },
    {
      kind: "hashed",
      hex: "00",
      size: 9,
      sampled: true,
      bytesRead: 4,
      file: {
        kind: "file",
        size: 9,
        device: 1,
        inode: 2n ** 60n,
        modifiedMs: 2.5,
        changedMs: 3,
        bornMs: 0,
      },
    },
    { kind: "present", size: 2 },
  ];
  const packed = structuredClone(packOutcomes([...outcomes, { kind: "failed" }]));
  assert.deepEqual(unpackOutcomes(packed), [...outcomes, "refused"]);
});

test("a tree's function says what it takes", () =>
  assert.rejects(treeDigest(["a", "b"]), { code: "INVALID_SOURCE", message: /one path.*Array/ }));

test("samples() ends with an error if the file has changed", () =>
  inFolder({ a: "abc" }, async (folder) => {
    const onProgress = () => fs.appendFileSync(join(folder, "a"), "d");
    await assert.rejects(Array.fromAsync(samples(join(folder, "a"), { onProgress })), {
      code: "CHANGED",
    });
  }));

test("any one field of a stat tells of a change, for a disk whose times are coarse", () => {
  const stat = { size: 1, device: 1, inode: 1, modifiedMs: 1, changedMs: 1 };
  assert.ok(isUnchanged(stat, { ...stat }));
  for (const field of Object.keys(stat)) {
    assert.ok(!isUnchanged(stat, { ...stat, [field]: 2 }), field);
  }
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

test("streams of different sizes do not match, though their digests collide", async () => {
  const algorithm = { create: () => ({ update() {}, digest: () => Uint8Array.of(1) }) };
  const [a, b] = ["abc", "abcd"].map((text) => new Blob([text]).stream());
  assert.equal(await matches(a, b, { scheme: "full", algorithm }), false);
});
