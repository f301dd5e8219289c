// The built JavaScript on Node. The full suite runs on Deno and Bun.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync, spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { fullHash, samples, sparseHash, sparseHashSync } from "../dist/mod.js";
import { findDuplicates } from "../dist/src/tree/mod.js";

const folder = mkdtempSync(join(tmpdir(), "sparsedigest-"));
after(() => rmSync(folder, { recursive: true }));
const bytes = randomBytes(1_000_000).fill(0, 0, 1);
const [a, b] = ["a", "b"].map((name) => join(folder, name));
for (const path of [a, b]) writeFileSync(path, bytes);

test("a path, a Blob and node:crypto over the samples agree", async () => {
  const hash = createHash("sha256");
  for await (const chunk of samples(a)) hash.update(chunk);
  const expected = hash.digest("hex");
  assert.equal(sparseHashSync(a, { algorithm: "sha256" }).hex, expected);
  assert.equal((await sparseHash(new Blob([bytes]), { algorithm: "sha256" })).hex, expected);
});

test("the kernel, hash-wasm and a family load", async () => {
  const empty = {
    xxh3: "2d06800538d394c2",
    md4: "31d6cfe0d16ae931b73c59d7e0c089c0",
    md2: "8350e5a3e24c153df2275c9f80692773",
  };
  for (const [algorithm, hex] of Object.entries(empty)) {
    assert.equal((await fullHash(new Uint8Array(), { algorithm })).hex, hex);
  }
});

test("./tree and the command work", async () => {
  assert.equal((await findDuplicates(folder, { exclude: ["*.tmp"] }))[0].reclaimable, bytes.length);
  const output = execFileSync(process.execPath, [".build/bin.js", "--full", "-"], { input: bytes });
  assert.equal(`${output}`, `${await fullHash(a)}  -\n`);
});

test("a folder on standard input has no digest", { skip: process.platform === "win32" }, () => {
  const stdio = [openSync(folder, "r"), "pipe", "pipe"];
  const { status, stdout, stderr } = spawnSync(process.execPath, [".build/bin.js", "-f", "-"], {
    stdio,
  });
  assert.deepEqual([status, `${stdout}`, `${stderr}`], [1, "", "sparsedigest: -: is a folder\n"]);
});

test("striped passes its vectors", async () => {
  const chain = Array.from(
    { length: 2048 },
    (_, i) => createHash("sha256").update(`${i}`).digest(),
  );
  const period = Buffer.concat(chain).subarray(0, 65_521);
  const twice = Buffer.concat([period, period]);
  const readAt = (into, at) =>
    twice.copy(into, 0, at % period.length, at % period.length + period.length);
  for (const row of readFileSync("tests/vectors/striped.tsv", "utf8").trim().split("\n").slice(1)) {
    const [size, slices, sampleSize, algorithm, hex] = row.split("\t");
    const options = { scheme: "striped", slices: +slices, sampleSize: +sampleSize, algorithm };
    assert.equal((await sparseHash({ size: +size, readAt }, options)).hex, hex);
  }
});

const onLinux = { skip: process.platform !== "linux" && "needs Linux" };
function limited(limit, ...args) {
  const argv = ["-c", `ulimit ${limit}; exec "$@"`, "sh", process.execPath, ...args];
  return spawnSync("sh", argv, { encoding: "utf8", maxBuffer: Infinity });
}

test("work that a worker has no resources for is still done", onLinux, () => {
  const tree = join(folder, "tree");
  mkdirSync(tree);
  for (let i = 0; i < 8000; i++) {
    writeFileSync(join(tree, `${i}`), i % 1500 ? `${i}` : Buffer.alloc(2e6));
  }
  const { stdout: expected } = limited("-c 0", ".build/bin.js", "-r", "-j", "1", tree);
  for (const limit of ["-n 30", "-n 50", `-v ${16 * 2 ** 20}`]) {
    const { status, stdout, stderr } = limited(limit, ".build/bin.js", "-r", "-j", "4", tree);
    assert.deepEqual([status, stderr, stdout === expected], [0, "", true], limit);
  }
  rmSync(tree, { recursive: true });
});

test("where no kernel can start, there is one error", onLinux, () => {
  const { status, stderr } = limited(`-v ${4 * 2 ** 20}`, ".build/bin.js", a, b);
  assert.equal(status, 1);
  assert.match(stderr, /^sparsedigest: WebAssembly: cannot start .*ulimit -v\)\n$/);
});

test(
  "a module that could not be loaded for want of a descriptor loads on the next call",
  onLinux,
  () => {
    const { stdout, stderr } = limited(
      "-n 100",
      "--input-type=module",
      "-e",
      `
    import { closeSync, openSync } from "node:fs";
    import { fullHash } from "./dist/mod.js";
    const hash = () => fullHash(new Blob([]), { algorithm: "md2" }).then(String, (error) => error.code);
    const held = [];
    try { for (;;) held.push(openSync("/dev/null")); } catch {}
    const first = await hash();
    for (const descriptor of held) closeSync(descriptor);
    console.log(first, await hash());`,
    );
    assert.equal(stdout, "UNAVAILABLE 8350e5a3e24c153df2275c9f80692773\n", stderr);
  },
);

test("--update works, and says so where it has no cache", () => {
  const update = () =>
    spawnSync(process.execPath, [".build/bin.js", "--update", join(folder, "m"), folder], {
      encoding: "utf8",
    });
  assert.equal(update().stdout, "added    a\nadded    b\n");
  const { status, stdout, stderr } = update();
  const hasSqlite = process.getBuiltinModule("node:sqlite") !== undefined;
  assert.deepEqual([status, stdout, /needs node:sqlite.*every file is read/.test(stderr)], [
    0,
    "",
    !hasSqlite,
  ]);
});
