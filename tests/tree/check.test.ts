import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, rmSync, truncateSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { type HashOptions, sparseHash } from "../../mod.ts";
import { checkManifest, type CheckOptions } from "../../src/tree/mod.ts";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cli, command, needs, needsFileModes, run, UNPRIVILEGED } from "../helpers/programs.ts";

const ABC = "78af5f94892f3950";
const MOVIE = bytesOf("binary", KNOWN.size);
const FILES = { movie: MOVIE, "dir/note": "abc" };
const SUMS = `${KNOWN.label}  movie\n${ABC}  dir/note\n`;

async function statuses(manifest: string | Uint8Array, root: string, options: CheckOptions = {}) {
  const results = [];
  for await (const { status } of checkManifest(Buffer.from(manifest), { root, ...options })) {
    results.push(status);
  }
  return results;
}

async function check(cwd: string, input: string, ...flags: string[]) {
  const { code, stdout, stderr } = await cli(["--check", ...flags], { cwd, input });
  return { code, stdout, stderr: stderr.replaceAll("sparsedigest: ", "") };
}

test("--check prints coreutils' lines, and says how many files were only sampled", () =>
  inFolder({ ...FILES, sums: SUMS }, async (cwd) => {
    assert.deepEqual(await check(cwd, "", "sums"), {
      code: 0,
      stdout: "movie: OK\ndir/note: OK\n",
      stderr: "2 OK (1 only sampled)\n",
    });
    assert.deepEqual(await check(cwd, SUMS, "--quiet"), { code: 0, stdout: "", stderr: "" });
    assert.deepEqual(await check(cwd, SUMS, "--status"), { code: 0, stdout: "", stderr: "" });
  }));

test("--check goes on after bad files, in each form of output", () =>
  inFolder({ ...FILES, edited: "abd" }, async (cwd) => {
    const sums = `${ABC}  edited\n${ABC}  gone\n${ABC}  dir\n${KNOWN.label}  movie\n`;
    const stdout = "edited: FAILED\ngone: FAILED open or read\ndir: FAILED open or read\n";
    const stderr = "edited: the content differs\ngone: no such file or folder\ndir: is a folder\n" +
      "1 OK (1 only sampled), 1 failed, 1 missing, 1 unreadable\n";
    assert.deepEqual(await check(cwd, sums), { code: 1, stdout: `${stdout}movie: OK\n`, stderr });
    assert.deepEqual(await check(cwd, sums, "--quiet"), { code: 1, stdout, stderr });
    assert.deepEqual(await check(cwd, sums, "--status"), { code: 1, stdout: "", stderr: "" });
    assert.deepEqual(JSON.parse((await check(cwd, sums, "--json")).stdout), [
      { path: "edited", status: "failed", sampled: false, reason: "content" },
      { path: "gone", status: "missing", sampled: false, error: "gone: no such file or folder" },
      { path: "dir", status: "unreadable", sampled: false, error: "dir: is a folder" },
      { path: "movie", status: "ok", sampled: true },
    ]);
  }));

test("--ignore-missing passes over absent files, but something must be checked", () =>
  inFolder(FILES, async (cwd) => {
    const some = await check(cwd, `${ABC}  gone\n${SUMS}`, "--ignore-missing");
    assert.deepEqual([some.code, some.stdout], [0, "movie: OK\ndir/note: OK\n"]);
    assert.deepEqual(await check(cwd, `${ABC}  gone\n`, "--ignore-missing"), {
      code: 1,
      stdout: "",
      stderr: "1 missing\n",
    });
  }));

test("--root must be a folder", () =>
  inFolder(FILES, async (cwd) => {
    const sums = `${ABC}  note\n`;
    assert.equal((await check(cwd, sums, "--root", "dir")).code, 0);
    await assert.rejects(statuses(sums, join(cwd, "nowhere")), { code: "NOT_FOUND" });
  }));

test("a missing manifest is reported, and the next one is checked", () =>
  inFolder({ ...FILES, sums: SUMS }, async (cwd) => {
    const { code, stdout, stderr } = await check(cwd, "", "nothing", "sums");
    assert.deepEqual([code, stdout], [1, "movie: OK\ndir/note: OK\n"]);
    assert.match(stderr, /^nothing: no such file/);
  }));

test(
  "an unreadable file fails, even with --ignore-missing",
  needsFileModes(),
  () =>
    inFolder({ ...FILES, sums: SUMS }, async (cwd) => {
      chmodSync(join(cwd, "movie"), 0);
      const argv = [...UNPRIVILEGED, ...command(), "--check", "--ignore-missing", "sums"];
      const { code, stdout, stderr } = await run(argv, { cwd });
      assert.deepEqual([code, stdout], [1, "movie: FAILED open or read\ndir/note: OK\n"]);
      assert.match(stderr, /movie: permission denied/);
    }),
);

test("labelled lines of any scheme and algorithm need no options", () =>
  inFolder(FILES, async (folder) => {
    const settings: HashOptions[] = [
      { coverage: 35, sampleSize: 64, algorithm: "sha512/256" },
      { scheme: "percent-php83", algorithm: "tiger192,3" },
      { scheme: "bounded", samples: 8, algorithm: "blake3" },
      { scheme: "full", algorithm: "md5" },
      { scheme: "imohash" },
      { scheme: "oshash" },
    ];
    let sums = "";
    for (const options of settings) sums += `${(await sparseHash(MOVIE, options)).label}  movie\n`;
    assert.deepEqual(await statuses(sums, folder), Array(6).fill("ok"));
    writeFiles(folder, { movie: MOVIE.map((byte, i) => i === 0 ? ~byte : byte) });
    assert.deepEqual(await statuses(sums, folder), Array(6).fill("failed"));
  }));

test(
  "a labelled line fails on size without reading",
  needs("linux"),
  () =>
    inFolder({ huge: "" }, async (folder) => {
      truncateSync(join(folder, "huge"), 2 ** 40);
      const onProgress = ({ bytes }: { bytes: number }) => assert.equal(bytes, 0);
      const sums = `full:xxh3:3:${ABC}  huge\n`;
      assert.deepEqual(await statuses(sums, folder, { onProgress }), ["failed"]);
    }),
);

test("a manifest checks like the clean one however it was saved", () =>
  inFolder(FILES, async (folder) => {
    const clean = `${KNOWN.percent}  movie\n${ABC}  dir/note\n`;
    const forms = [
      clean.replaceAll("\n", "\r\n"),
      `\ufeff${clean}`,
      Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`, "utf16le"),
      clean.replace(/^\w+/gm, (hex) => hex.toUpperCase()),
      `\n# comment\n${clean}\n`,
      clean.trimEnd(),
      clean.replaceAll("\n", " \t\n"),
      clean.replaceAll("  ", " *"),
      clean.replaceAll("  ", " "),
    ];
    for (const form of forms) assert.deepEqual(await statuses(form, folder), ["ok", "ok"]);
  }));

test("our JSON is a manifest", () =>
  inFolder(FILES, async (cwd) => {
    const args = ["-r", "--json", "--scheme", "bounded", "--samples", "8", "-a", "md5", "."];
    const { stdout } = await cli(args, { cwd });
    assert.equal((await check(cwd, stdout)).stderr, "2 OK (1 only sampled)\n");
  }));

test("the PHP library's JSON is a manifest, from PHP 8.3 too", () => {
  const entry = (path: string, hash: string, algorithm: string, sparse: boolean, size: number) => (
    { path, hash, algorithm, sparse, size }
  );
  const json = JSON.stringify(
    [
      entry("movie", KNOWN.percent, "xxh3", true, KNOWN.size),
      entry("movie", KNOWN.full, "xxh3", false, KNOWN.size),
      entry("older", "f7feb70949ffd7e9", "xxh3", true, 6_706_256),
      entry("dir/note", "900150983cd24fb0d6963f7d28e17f72", "md5", false, 3),
      entry("dir/note", ABC, "xxh3", false, 4),
    ],
    null,
    4,
  ).replaceAll("/", "\\/");
  return inFolder({ ...FILES, older: bytesOf("binary", 6_706_256) }, async (folder) => {
    assert.deepEqual(await statuses(json, folder), ["ok", "ok", "ok", "ok", "failed"]);
  });
});

test("a digest cut short, junk and an empty manifest fail with a line number", () =>
  inFolder(FILES, async (cwd) => {
    const cases = {
      [`${SUMS}${ABC.slice(2)}  dir/note\n`]: 3,
      "\nDear reader,\n": 2,
      "": 1,
      "[]": 1,
    };
    for (const [sums, line] of Object.entries(cases)) {
      for (const flags of [[], ["--quiet"]]) {
        const { code, stderr } = await check(cwd, sums, ...flags);
        assert.equal(code, 1);
        assert.ok(stderr.startsWith(`-: line ${line}: `), stderr);
      }
    }
  }));

test("the lines before a fatal fault are still checked", () =>
  inFolder(FILES, async (cwd) => {
    const { code, stdout, stderr } = await check(cwd, `${SUMS}${"x".repeat(300_000)}\n`);
    assert.deepEqual([code, stdout], [1, "movie: OK\ndir/note: OK\n"]);
    assert.match(stderr, /line 3: is longer than 262144 characters/);
  }));

test(
  "dir\\file finds dir/file, unless a file has that very name",
  needs("posix"),
  () =>
    inFolder(FILES, async (folder) => {
      const sums = `${ABC} *dir\\note\r\n${ABC}  .\\dir\\note\r\n\\${ABC}  dir\\\\note\r\n`;
      assert.deepEqual(await statuses(sums, folder), ["ok", "ok", "ok"]);
      writeFiles(folder, { "dir\\note": "other" });
      assert.deepEqual(await statuses(sums, folder), ["failed", "ok", "failed"]);
    }),
);

test("ö is found in its other form, but only if its own is absent", needs("linux"), () => {
  const [composed, decomposed] = ["\u00f6", "o\u0308"];
  return inFolder({ [`${composed}d/${decomposed}`]: "abc" }, async (folder) => {
    const sums = `${ABC}  ${composed}d/${composed}\n${ABC}  ${decomposed}d/${decomposed}\n`;
    assert.deepEqual(await statuses(sums, folder), ["ok", "ok"]);
    writeFiles(folder, { [`${composed}d/${composed}`]: "other" });
    assert.deepEqual(await statuses(sums, folder), ["failed", "ok"]);
    rmSync(join(folder, `${composed}d`), { recursive: true });
    assert.deepEqual(await statuses(sums, folder), ["missing", "missing"]);
  });
});

test("a URL in a manifest or a list is fetched only with --remote", async () => {
  let requests = 0;
  const server = createServer((_, response) => {
    requests++;
    response.writeHead(200, { "content-length": 3, connection: "close" }).end("abc");
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/note`;
    const sums = { input: `${ABC}  ${url}?token=secret\n` };
    const list = { input: `${url}\n` };
    for (const refused of [await cli(["--check"], sums), await cli(["--files-from", "-"], list)]) {
      assert.equal(refused.code, 1);
      assert.match(refused.stderr, /fetched only with --remote/);
      assert.doesNotMatch(refused.stdout + refused.stderr, /secret/);
    }
    assert.equal(requests, 0);
    assert.equal((await cli(["--check", "--remote"], sums)).stdout, `${url}: OK\n`);
    assert.equal((await cli(["--files-from", "-", "--remote"], list)).stdout, `${ABC}  ${url}\n`);
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
});

test("--full is refused for a line that was sampled, and not for one that was too small", () =>
  inFolder({ "media/large": bytesOf("binary", KNOWN.size), "media/small": "abc" }, async (cwd) => {
    const { stdout } = await cli(["-r", "--label", "media"], { cwd });
    for (const args of [["--check", "-"], ["--diff", "-", "media"]]) {
      const { code, stderr } = await cli(["--full", ...args], { cwd, input: stdout });
      assert.match(stderr, /line 1 was made with percent, so it cannot be checked in full/);
      assert.equal(code, 2);
    }
    const small = await cli(["--full", "--check"], { cwd, input: stdout.split("\n")[1] });
    assert.deepEqual([small.code, small.stdout], [0, "media/small: OK\n"]);
  }));

test("a check that cannot succeed says what to try", () =>
  inFolder({ a: "abc", movie: bytesOf("binary", 100_000) }, async (cwd) => {
    const hints = [
      [[], "78af5f94892f3950  b", /name it with --root\n/],
      [["--root", "."], "78af5f94892f3950  b", /no listed file is there; --root must/],
      [["movie"], "", /^(.*\n){0,3}.*this is not a manifest\n$/],
    ];
    for (const [args, input, hint] of hints) {
      const { code, stderr } = await cli(["--check", ...args], { cwd, input });
      assert.match(stderr, hint);
      assert.equal(code, 1);
    }
  }));
