import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fullHash, type HashOptions, sparseHash } from "../../mod.ts";
import { treeDigest, type TreeOptions } from "../../src/tree/mod.ts";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { cli, cliProcess, needs } from "../helpers/programs.ts";

const MOVIE = bytesOf("binary", KNOWN.size);
const FILES = { "video/clip one.mkv": MOVIE, "notes/größe.txt": "abc", "notes.txt": "" };
const GOLDEN = "4fb53db9f74ed598";

const hexOf = (files: Record<string, string | Uint8Array>, options?: TreeOptions) =>
  inFolder(files, async (folder) => (await treeDigest(folder, options)).hex);

/** What the specification says is hashed. */
async function listingOf(files: Record<string, Uint8Array>, options: HashOptions) {
  const paths = Object.keys(files).sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  let listing = "";
  for (const path of paths) {
    listing += `${path}\0${(await sparseHash(files[path], options)).label}\n`;
  }
  return Buffer.from(listing);
}

test("the tree digest does not drift", () =>
  inFolder(FILES, async (folder) => {
    const digest = await treeDigest(folder);
    assert.deepEqual({ ...digest }, {
      hex: GOLDEN,
      files: 3,
      sampledFiles: 1,
      size: 1_048_579,
      skippedLinks: 0,
    });
    assert.equal(`${digest}`, GOLDEN);
  }));

test("the tree digest follows its rule under every scheme", () => {
  const other = bytesOf("text", 200_000);
  const files = { "a/b": MOVIE, "a.b": other, "B": other, "😀": MOVIE, "\uff5e": other };
  return inFolder(files, async (folder) => {
    for (const scheme of ["percent", "percent-php83", "bounded", "full"] as const) {
      const options = { scheme, algorithm: "sha256" };
      const expected = createHash("sha256").update(await listingOf(files, options)).digest("hex");
      assert.equal((await treeDigest(folder, options)).hex, expected, scheme);
    }
    for (const scheme of ["percent", "imohash", "oshash"] as const) {
      const expected = await fullHash(await listingOf(files, { scheme }), { algorithm: "xxh3" });
      assert.equal((await treeDigest(folder, { scheme })).hex, expected.hex, scheme);
    }
  });
});

test("an empty folder has the digest of no bytes", async () => {
  assert.equal(await hexOf({}), "2d06800538d394c2");
});

test("each name and each content counts", async () => {
  const trees: Record<string, string>[] = [
    { a: "1", b: "2" },
    { a: "2", b: "1" },
    { a: "1", c: "2" },
    { a: "12", b: "" },
    { a: "1", "d/b": "2" },
    { a: "1", b: "2", c: "" },
  ];
  const digests = await Promise.all(trees.map((files) => hexOf(files)));
  assert.equal(new Set(digests).size, trees.length);
});

test(
  "times, modes, links, empty folders and excluded files do not",
  needs("posix"),
  () =>
    inFolder({ ...FILES, "x.tmp": "x" }, async (folder) => {
      utimesSync(join(folder, "notes.txt"), 1, 1);
      chmodSync(join(folder, "notes.txt"), 0o755);
      symlinkSync("video", join(folder, "link"));
      mkdirSync(join(folder, "empty"));
      assert.equal((await treeDigest(folder, { exclude: ["*.tmp"] })).hex, GOLDEN);
    }),
);

test("order of creation, place and locale change neither manifest nor digest", async () => {
  const entries = ["a", "B", "I.x", "i.y", "å/z", "z", "10", "9"].map((name) => [name, name]);
  const outputs = new Set();
  for (const locale of ["C", "sv_SE.UTF-8", "tr_TR.UTF-8"]) {
    await inFolder(Object.fromEntries(entries.reverse()), async (cwd) => {
      const env = { LC_ALL: locale, LANG: locale };
      const manifest = await cliProcess(["-r", "--label", "--relative", cwd], { env });
      const tree = await cliProcess(["--tree", "."], { cwd, env });
      assert.deepEqual([manifest.code, tree.code], [0, 0]);
      outputs.add(manifest.stdout + tree.stdout);
    });
  }
  assert.equal(outputs.size, 1);
});

test("--tree prints a line for each folder, and goes on after a bad one", () =>
  inFolder(FILES, async (cwd) => {
    const { code, stdout, stderr } = await cli(["--tree", "gone", "notes.txt", "."], { cwd });
    assert.deepEqual([code, stdout], [1, `${GOLDEN}  .\n`]);
    assert.match(stderr, /gone: no such file or folder\n.*notes.txt: is not a folder\n/);
    assert.deepEqual(JSON.parse((await cli(["--tree", "--json", "."], { cwd })).stdout), [
      { path: ".", hash: GOLDEN, files: 3, sampledFiles: 1, size: 1_048_579, skippedLinks: 0 },
    ]);
  }));

test("there is no digest if any file fails, and each is reported", () =>
  inFolder(FILES, async (folder) => {
    const codes: string[] = [];
    const options: TreeOptions = { scheme: "oshash", onError: ({ code }) => codes.push(code) };
    await assert.rejects(treeDigest(folder, options), /has no digest/);
    assert.deepEqual(codes, ["TOO_SMALL", "TOO_SMALL"]);
    await assert.rejects(treeDigest(folder, { scheme: "oshash" }), { code: "TOO_SMALL" });
  }));

test("an abort, or an error of the caller's own, comes back as it is", () =>
  inFolder(FILES, async (folder) => {
    const reason = new Error("enough");
    const isReason = (error: unknown) => error === reason;
    const controller = new AbortController();
    const aborting = { signal: controller.signal, onProgress: () => controller.abort(reason) };
    await assert.rejects(treeDigest(folder, aborting), isReason);
    const fail = () => {
      throw reason;
    };
    await assert.rejects(treeDigest(folder, { scheme: "oshash", onError: fail }), isReason);
    await assert.rejects(treeDigest(folder, { onProgress: fail }), isReason);
  }));
