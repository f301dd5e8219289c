// The built JavaScript on Node. The full suite runs on Deno and Bun.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync, spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { fullHash, samples, sparseHash, sparseHashSync } from "../dist/mod.js";
import { findDuplicates, processChanges } from "../dist/src/tree/mod.js";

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

const hasSqlite = process.getBuiltinModule("node:sqlite") !== undefined;
const command = (...args) =>
  spawnSync(process.execPath, [".build/bin.js", ...args], { encoding: "utf8" });

/** Makes a folder with one file, `a`, and gives the paths of a manifest, the folder and the file. */
function library(name) {
  const root = join(folder, name);
  mkdirSync(root);
  writeOld(join(root, "a"), "one");
  return [`${root}.sums`, root, join(root, "a")];
}

function writeOld(path, content) {
  writeFileSync(path, content);
  utimesSync(path, 1.5e9, 1.5e9);
}

test("--update holds a damaged file, or without SQLite says that it cannot tell", () => {
  const [manifest, root, file] = library("updated");
  assert.equal(command("--update", manifest, root).stdout, "added    a\n");
  writeOld(file, "onf");
  const { status, stdout, stderr } = command("--update", manifest, root);
  assert.deepEqual([status, stdout], hasSqlite ? [1, "damaged  a\n"] : [0, "changed  a\n"]);
  assert.equal(/SQLite of Node 2.*damage cannot be told from edits/.test(stderr), !hasSqlite);
  assert.doesNotMatch(stderr, /ExperimentalWarning/);
});

test("--scrub runs, or without SQLite names the version that it needs", () => {
  const [manifest, root] = library("scrubbed");
  const { status, stderr } = command("--scrub", manifest, root);
  assert.deepEqual([status, existsSync(manifest)], hasSqlite ? [0, true] : [1, false]);
  assert.match(stderr, hasSqlite ? /scrubbed part 1 of 10/ : /Node 2[\d.]+ or later \(this is /);
});

test("a build is handed only what has changed", async () => {
  const [manifest, root, file] = library("built");
  async function build() {
    const seen = [];
    await processChanges(manifest, root, ({ kind, path }) => seen.push(`${kind} ${path}`));
    return seen;
  }
  assert.deepEqual(await Promise.all([build(), build()]), [["added a"], []]);
  writeFileSync(file, "two");
  assert.deepEqual(await build(), ["changed a"]);
  rmSync(file);
  assert.deepEqual(await build(), ["removed a"]);
});

test("an s3: URL is read with signed requests", async (t) => {
  const requests = new Set();
  const server = createServer(({ url, headers }, response) => {
    requests.add(
      `${url} ${/Credential=(\w+).*Signature=\w{64}$/.exec(headers.authorization)?.[1]}`,
    );
    response.end("abc");
  });
  t.after(() => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  const s3 = { accessKeyId: "id", secretAccessKey: "secret", endpoint };
  const { hex } = await fullHash(new URL("s3://bucket/key"), { s3, algorithm: "md5" });
  assert.deepEqual([hex, ...requests], ["900150983cd24fb0d6963f7d28e17f72", "/bucket/key id"]);
});

test("a Node that is too old is told the version that `engines` has", () => {
  const { engines } = JSON.parse(readFileSync("package.json", "utf8"));
  const oldest = engines.node.match(/[\d.]+/g);
  for (const [i, version] of ["20.15.1", "21.7.3"].entries()) {
    const { status, stderr } = spawnSync(process.execPath, [
      "--input-type=module",
      "-e",
      `delete process.getBuiltinModule;
      Object.defineProperty(process.versions, "node", { value: "${version}" });
      await import("./dist/cli.js");`,
    ], { encoding: "utf8" });
    const message = `sparsedigest: needs Node ${oldest[i]} or later (this is ${version})\n`;
    assert.deepEqual([status, stderr], [1, message]);
  }
});

test("processChanges hands over what failed or changed, and its runs take turns", async () => {
  const [manifest, inputs] = ["built.sums", "inputs"].map((name) => join(folder, name));
  mkdirSync(inputs);
  for (const name of ["bad", "edited", "gone", "kept"]) writeFileSync(join(inputs, name), name);
  const failing = ({ path }) => assert.notEqual(path, "bad");
  await assert.rejects(processChanges(manifest, inputs, failing), { code: "ERR_ASSERTION" });

  writeFileSync(join(inputs, "edited"), "anew");
  rmSync(join(inputs, "gone"));
  const handed = [];
  const build = () =>
    processChanges(manifest, inputs, ({ kind, path }) => handed.push(`${kind} ${path}`));
  for (const built of await Promise.all([build(), build()])) {
    assert.deepEqual(built.map(({ path }) => path), ["bad", "edited", "kept"]);
  }
  assert.deepEqual(handed, ["removed gone", "added bad", "changed edited"]);
});
