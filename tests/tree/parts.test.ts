import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import fc from "fast-check";
import { sparseHash } from "../../mod.ts";
import { files as fileSystem } from "../../src/sources/disk.ts";
import { checkManifest, diffTrees, hashTree, writeManifest } from "../../src/tree/mod.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cli, command, needs, ROOT, run, shellQuote } from "../helpers/programs.ts";
import { withServer } from "../helpers/server.ts";

const STRIPED = { scheme: "striped", sampleSize: 65_536 };
const MOVIE = bytesOf("binary", 2_000_000);
const check = (list, options) => Array.fromAsync(checkManifest(Buffer.from(list), options));

/** How often each byte of each file is read while `work` runs. A probe of one byte does not count. */
async function readsDuring(work) {
  const { open } = fileSystem;
  const counts = {};
  fileSystem.open = (path, listed) => {
    const file = open.call(fileSystem, path, listed);
    const bytes = counts[path.split(/[\\/]/).at(-1)] ??= new Uint8Array(file.opened.size);
    const readSync = file.readSync.bind(file);
    file.read = file.readSync = (into, position) => {
      const count = readSync(into, position);
      for (let i = 0; i < count && into.length > 1; i++) bytes[position + i]++;
      return count;
    };
    return file;
  };
  await work().finally(() => fileSystem.open = open);
  return counts;
}

test("any N parts in a row read every byte exactly once", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.tuple(fc.integer({ min: 1, max: 400 }), fc.integer({ min: 1, max: 12 }), fc.boolean()),
        { minLength: 1, maxLength: 4 },
      ),
      fc.integer({ min: 1, max: 14 }),
      fc.maxSafeNat(),
      (shapes, n, first) =>
        inFolder({}, async (root) => {
          let list = "";
          for (const [i, [pages, slices, labelled]] of shapes.entries()) {
            const bytes = bytesOf("binary", pages * 4096 + 2 + i);
            const digest = await sparseHash(
              bytes,
              slices > 1 ? { ...STRIPED, slices } : { scheme: "full", algorithm: "sha256" },
            );
            writeFiles(root, { [i]: bytes });
            list += `${labelled || slices > 1 ? digest.label : digest.hex}  ${i}\n`;
          }
          const counts = await readsDuring(async () => {
            for (let k = Math.max(first - n, 0), left = n; left > 0; k++, left--) {
              for (const { status } of await check(list, { root, part: [k, n], jobs: 1 })) {
                assert.equal(status, "ok");
              }
            }
          });
          assert.equal(Object.keys(counts).length, shapes.length);
          for (const bytes of Object.values(counts)) {
            assert.equal(bytes.findIndex((count) => count !== 1), -1);
          }
        }),
    ),
    { seed: SEED, numRuns: 40 },
  ));

test("a flipped bit fails the one part that the rule names, and names its slice", () =>
  inFolder({ movie: MOVIE.map((byte, i) => i === 13 * 65_536 ? ~byte : byte) }, async (root) => {
    const { label, hex } = await sparseHash(MOVIE, STRIPED);
    const failure = {
      path: "movie",
      status: "failed",
      sampled: true,
      reason: "content",
      slices: [3],
    };
    for (const n of [4, 10]) {
      for (let k = 0; k < n; k++) {
        const isHit = (parseInt(hex.slice(-8), 16) + 3) % n === k;
        const expected = [isHit ? failure : { path: "movie", status: "ok", sampled: true }];
        assert.deepEqual(await check(`${label}  movie`, { root, part: [k, n] }), expected);
        assert.deepEqual(
          await check(`${hex}  movie`, { root, part: [k, n], sampleSize: 65_536 }),
          expected,
        );
      }
    }
    assert.deepEqual(await check(`${label}  movie`, { root, scheme: "full" }), [{
      ...failure,
      sampled: false,
    }]);
  }));

test("every part looks for every file and its size, and prints only what it read or what failed", () =>
  inFolder({ "d/movie": MOVIE, "d/a": "abc", "d/b": "abc", "d/c": "abc" }, async (cwd) => {
    await writeManifest(join(cwd, "m"), hashTree(join(cwd, "d"), STRIPED));
    const part = (k) => cli(["--check", "m", "--root", "d", "--part", k], { cwd });
    // The last 8 digits of the digest of "abc" are 0x892f3950, which leaves 6 when divided by 10.
    const [own, other] = [await part("0016/10"), await part(`${"9".repeat(30)}/10`)];
    assert.equal(own.stdout, "a: OK\nb: OK\nc: OK\nmovie: OK\n");
    assert.deepEqual([other.code, other.stdout], [0, "movie: OK\n"]);
    assert.match(
      other.stderr,
      /1 OK, 3 left to other parts; read only part 9 of 10, \d+\.\d KiB of 1\.9 MiB\n$/,
    );
    rmSync(join(cwd, "d/a"));
    writeFiles(cwd, { "d/b": "longer", "d/c": "abd", "d/movie": new Uint8Array(MOVIE.length) });
    const { stdout, stderr } = await part("9/10");
    assert.equal(stdout, "a: FAILED open or read\nb: FAILED\nmovie: FAILED\n");
    assert.match(stderr, /movie: the content differs in slice \d\n/);
    for (const bad of ["1", "1/0", "-1/2", "1.5/2", "/"]) {
      assert.equal((await part(bad)).code, 2, bad);
    }
    await assert.rejects(check("", { part: [1, 0] }), { code: "INVALID_OPTION" });
  }));

test("a part with nothing to read passes", () =>
  inFolder({ a: "abc" }, async (cwd) => {
    const { code, stdout } = await cli(["--check", "--part", "3/10"], {
      cwd,
      input: "78af5f94892f3950  a\n",
    });
    assert.deepEqual([code, stdout], [0, ""]);
  }));

test("a diff under striped sees any change, and any move", () =>
  inFolder({
    "a/x": MOVIE,
    "a/y": MOVIE.subarray(1),
    "b/x": MOVIE.with(20_000, 0),
    "b/z": MOVIE.subarray(1),
  }, async (cwd) => {
    assert.deepEqual(await diffTrees(join(cwd, "a"), join(cwd, "b"), STRIPED), [
      { kind: "changed", path: "x", reason: "content" },
      { kind: "moved", path: "z", from: "y" },
    ]);
  }));

test(
  "the manual's nightly job, and its recipe for GNU parallel, work",
  needs("parallel", "bash"),
  () => {
    const page = readFileSync(join(ROOT, "docs/updating.md"), "utf8");
    const recipes = [...page.matchAll(/```sh\n([^`]*--part[^`]*)```/g)].map(([, recipe]) => recipe);
    const files = {
      "media/movie": MOVIE,
      "media/a": "abc",
      "bin/sparsedigest": `#!/bin/sh\nexec ${shellQuote(command(["-RW"]))} "$@"\n`,
    };
    return inFolder(files, async (cwd) => {
      chmodSync(join(cwd, "bin/sparsedigest"), 0o755);
      await writeManifest(join(cwd, "media.sums"), hashTree(join(cwd, "media"), STRIPED));
      writeFiles(cwd, { "backup/movie": MOVIE, "backup/a": "abc" });
      const env = { PATH: `${cwd}/bin:${process.env.PATH}`, PARALLEL_HOME: join(cwd, "bin") };
      const shell = (recipe) => run(["bash", "-e", "-c", recipe], { cwd, env });
      for (const recipe of recipes) assert.equal((await shell(recipe)).code, 0, recipe);
      writeFiles(cwd, { "media/movie": MOVIE.with(1_000_000, 0) });
      const { code, stdout } = await shell(recipes.find((recipe) => recipe.includes("parallel")));
      assert.deepEqual([code, stdout], [1, "movie: FAILED\n"]);
    });
  },
);

test("URLs are in flight together, under one limit for the host, and come out in order", async () => {
  const { label } = await sparseHash(MOVIE, STRIPED);
  const names = Array.from({ length: 40 }, (_, i) => `f${i}`);
  const intercept = async ({ index, path }) => {
    await new Promise((resolve) => setTimeout(resolve, 5 + (index * 7) % 20));
    return path.includes("/f7?") ? { status: 404, body: "" } : undefined;
  };
  await withServer(
    { source: MOVIE, intercept },
    async ({ url, mostInFlight, bytesSent, requests }) => {
      const root = new URL("/media?token=1", url);
      const results = await check(names.map((name) => `${label}  ${name}\n`).join(""), {
        root,
        part: [0, 10],
      });
      assert.deepEqual(
        results.map(({ path, status }) => [path, status]),
        names.map((name) => [name, name === "f7" ? "missing" : "ok"]),
      );
      assert.ok(mostInFlight() > 8 && mostInFlight() <= 17, `${mostInFlight()} in flight`);
      assert.ok(bytesSent() <= 0.11 * 39 * MOVIE.length, `${bytesSent()} bytes`);
      assert.ok(requests.every(({ path }) => /^\/media\/f\d+\?token=1$/.test(path)));
    },
  );
});

test("no line leads out of a URL root", () =>
  withServer({ source: Buffer.from("abc") }, async ({ url, requests }) => {
    const root = new URL("/media/", url);
    const statusOf = async (path) =>
      (await check(`78af5f94892f3950  ${path}`, { root, remote: true }))[0].status;
    for (
      const path of [
        "../x",
        "a/../../x",
        "/x",
        "//other.invalid/x",
        "..\\x",
        "a/..\\..\\x",
        "C:\\x",
        url.href,
      ]
    ) {
      assert.equal(await statusOf(path), "unreadable", path);
    }
    assert.equal(requests.length, 0);
    for (const path of ["./a/../%2e%2e/x", "a:b?c#d"]) assert.equal(await statusOf(path), "ok");
    assert.deepEqual(requests.map(({ path }) => path), [
      "/media/%252e%252e/x",
      "/media/a%3Ab%3Fc%23d",
    ]);
  }));
