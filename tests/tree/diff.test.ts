import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, renameSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { diffTrees, hashTree, type TreeOptions, writeManifest } from "../../src/tree/mod.ts";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cli, command, needs, needsFileModes, run, UNPRIVILEGED } from "../helpers/programs.ts";

const ABC = "78af5f94892f3950";
const MOVIE = bytesOf("binary", KNOWN.size);
const TREES = {
  "old/a": "twin",
  "old/b": "twin",
  "old/c": "before",
  "old/e": MOVIE,
  "new/a": "twin",
  "new/c": "after!",
  "new/d": "fresh",
  "new/f": MOVIE,
};
const CHANGES = [
  { kind: "removed", path: "b" },
  { kind: "changed", path: "c", reason: "content" },
  { kind: "added", path: "d" },
  { kind: "moved", path: "f", from: "e" },
];

async function manifestOf(folder: string, options: TreeOptions = {}) {
  await writeManifest(`${folder}.sums`, hashTree(folder, options));
  return `${folder}.sums`;
}

test("one each of removed, changed, added and moved, between folders and manifests", () =>
  inFolder(TREES, async (folder) => {
    const [old, now] = [join(folder, "old"), join(folder, "new")];
    for (const before of [old, pathToFileURL(old), await manifestOf(old)]) {
      for (const after of [now, await manifestOf(now)]) {
        assert.deepEqual(await diffTrees(before, after), CHANGES);
      }
      assert.deepEqual(await diffTrees(before, old), []);
    }
  }));

test("--diff prints the changes, and exits 1 if there are any", () =>
  inFolder(TREES, async (cwd) => {
    const { code, stdout, stderr } = await cli(["--diff", "old", "new"], { cwd });
    assert.deepEqual([code, /^[^\n]*4 differences[^\n]*\n$/.test(stderr)], [1, true]);
    assert.equal(stdout, "removed  b\nchanged  c\nadded    d\nmoved    e -> f\n");
    const { stdout: input } = await cli(["-r", "--json", "--relative", "old"], { cwd });
    const json = await cli(["--diff", "--json", "-", "new"], { cwd, input });
    assert.deepEqual(JSON.parse(json.stdout), CHANGES);
    const same = await cli(["--diff", "old", "-"], { cwd, input });
    assert.deepEqual([same.code, same.stdout], [0, ""]);
    assert.equal((await cli(["--diff", "old"], { cwd })).code, 2);
    assert.equal((await cli(["--diff", "-", "-"], { cwd })).code, 2);
    const missing = await cli(["--diff", "old", "nowhere"], { cwd });
    assert.deepEqual([missing.code, missing.stdout], [1, ""]);
    assert.match(missing.stderr, /nowhere: no such file or folder/);
  }));

test("an edit at byte 0 is a change, though size and mtime are restored", () =>
  inFolder({ "d/movie": MOVIE }, async (folder) => {
    const sums = await manifestOf(join(folder, "d"));
    const { atime, mtime } = statSync(join(folder, "d/movie"));
    writeFiles(folder, { "d/movie": MOVIE.map((byte, i) => i === 0 ? ~byte : byte) });
    utimesSync(join(folder, "d/movie"), atime, mtime);
    const changes = await diffTrees(sums, join(folder, "d"));
    assert.deepEqual(changes, [{ kind: "changed", path: "movie", reason: "content" }]);
  }));

test("a folder is hashed with the manifest's settings", () =>
  inFolder(TREES, async (folder) => {
    for (const options of [{ scheme: "imohash" }, { scheme: "full", algorithm: "md5" }] as const) {
      const sums = await manifestOf(join(folder, "old"), options);
      assert.deepEqual(await diffTrees(sums, join(folder, "new")), CHANGES);
    }
  }));

test("the PHP library's JSON compares with a folder and with our manifest", () =>
  inFolder({ "d/a": "abd", "d/moved": MOVIE }, async (folder) => {
    const json = Buffer.from(JSON.stringify([
      { path: "a", hash: ABC, algorithm: "xxh3", sparse: false, size: 3 },
      { path: "movie", hash: KNOWN.percent, algorithm: "xxh3", sparse: true, size: KNOWN.size },
    ]));
    for (const after of [join(folder, "d"), await manifestOf(join(folder, "d"))]) {
      assert.deepEqual(await diffTrees(json, after), [
        { kind: "changed", path: "a", reason: "content" },
        { kind: "moved", path: "moved", from: "movie" },
      ]);
    }
  }));

test("digests that cannot be compared are an error, not a change", async () => {
  const sampled = Buffer.from(`${KNOWN.label}  movie\n`);
  const whole = (size: number) => Buffer.from(`full:xxh3:${size}:${KNOWN.full}  movie\n`);
  await assert.rejects(diffTrees(sampled, whole(KNOWN.size)), /movie: cannot compare a percent/);
  assert.deepEqual(await diffTrees(sampled, whole(1)), [{
    kind: "changed",
    path: "movie",
    reason: "size",
  }]);
});

test("a path may be listed twice, but not with two digests", async () => {
  const line = `${ABC}  a\n`;
  assert.deepEqual(await diffTrees(Buffer.from(line + line), Buffer.from(line)), []);
  assert.deepEqual(await diffTrees(Buffer.from(""), Buffer.from(line + line)), [
    { kind: "added", path: "a" },
  ]);
  const clash = Buffer.from(`${line}${KNOWN.full}  ./a\n`);
  await assert.rejects(diffTrees(clash, Buffer.from(line)), /a: is listed again on line 2/);
});

test("each copy of a moved file is paired once", async () => {
  const listing = (...paths: string[]) =>
    Buffer.from(paths.map((path) => `${ABC}  ${path}\n`).join(""));
  assert.deepEqual(await diffTrees(listing("a", "b"), listing("x", "y", "z")), [
    { kind: "moved", path: "x", from: "a" },
    { kind: "moved", path: "y", from: "b" },
    { kind: "added", path: "z" },
  ]);
});

test("a manifest of -r DIR compares with DIR, even if DIR holds a DIR", async () => {
  const trees = [["app/a", "app/sub/b"], ["app/a", "app/app/a"], ["app/app/a"]];
  for (const paths of trees) {
    await inFolder(Object.fromEntries(paths.map((path) => [path, path])), async (cwd) => {
      for (const flags of [[], ["--relative"]]) {
        const { stdout: input } = await cli(["-r", "./app", ...flags], { cwd });
        const { code, stdout } = await cli(["--diff", "-", "app"], { cwd, input });
        assert.deepEqual([code, stdout], [0, ""], `${paths} ${flags}`);
      }
    });
  }
});

test("a manifest inside its folder is no change, even if it lists itself", () =>
  inFolder({ a: "abc", sums: `${ABC}  ./a\n2d06800538d394c2  ./sums\n` }, async (folder) => {
    assert.deepEqual(await diffTrees(join(folder, "sums"), folder), []);
    assert.deepEqual(await diffTrees(folder, join(folder, "sums")), []);
  }));

test("globs apply to both sides", () =>
  inFolder(TREES, async (folder) => {
    const [sums, now] = [await manifestOf(join(folder, "old")), join(folder, "new")];
    assert.deepEqual(await diffTrees(sums, now, { include: ["[ac]"] }), [CHANGES[1]]);
    assert.deepEqual(await diffTrees(sums, now, { exclude: ["[b-d]"] }), [CHANGES[3]]);
  }));

test("a file that the globs leave out hides no folder that had its name", async () => {
  const [old, now] = [`${ABC}  d/x.mkv\n${ABC}  k.mkv\n`, `${ABC}  d\n${ABC}  k.mkv\n`];
  assert.deepEqual(await diffTrees(Buffer.from(old), Buffer.from(now), { include: ["*.mkv"] }), [
    { kind: "removed", path: "d/x.mkv" },
  ]);
});

test(
  "a backslash in a real file's name is no folder to the globs",
  needs("posix"),
  () =>
    inFolder({ "x\\tmp": "abd" }, async (folder) => {
      const list = Buffer.from(`\\${ABC}  x\\\\tmp\n`);
      assert.deepEqual(await diffTrees(list, folder, { exclude: ["tmp"] }), [
        { kind: "changed", path: "x\\tmp", reason: "content" },
      ]);
    }),
);

test("a path may not be listed with two sizes", async () => {
  const [right, wrong] = [3, 4].map((size) => `full:xxh3:${size}:${ABC}  a\n`);
  await assert.rejects(
    diffTrees(Buffer.from(right + wrong), Buffer.from(right)),
    /a: is listed again on line 2/,
  );
});

test("a Windows manifest compares with a folder, globs included", () =>
  inFolder({ "dir/a": "abc", "cache/b": "new" }, async (folder) => {
    const sums = Buffer.from(`${ABC} *.\\dir\\a\r\n${ABC} *.\\cache\\b\r\n`);
    assert.deepEqual(await diffTrees(sums, folder), [{
      kind: "changed",
      path: "cache/b",
      reason: "content",
    }]);
    assert.deepEqual(await diffTrees(sums, folder, { exclude: ["cache"] }), []);
  }));

test("two forms of ö are one name, unless both exist", needs("linux"), () => {
  const [composed, decomposed] = ["\u00f6", "o\u0308"];
  return inFolder({ [decomposed]: "abc" }, async (folder) => {
    const sums = Buffer.from(`${ABC}  ${composed}\n`);
    assert.deepEqual(await diffTrees(sums, folder), []);
    writeFiles(folder, { [composed]: "other" });
    assert.deepEqual(await diffTrees(sums, folder), [
      { kind: "added", path: decomposed },
      { kind: "changed", path: composed, reason: "content" },
    ]);
  });
});

test(
  "a file may become a folder, and a listed link is followed",
  needs("posix"),
  () =>
    inFolder({ "d/x": "1", "d/y": "2" }, async (folder) => {
      const d = join(folder, "d");
      const sums = await manifestOf(d);
      rmSync(join(d, "x"));
      writeFiles(d, { "x/inner": "1" });
      renameSync(join(d, "y"), join(folder, "y"));
      symlinkSync("../y", join(d, "y"));
      const moved = { kind: "moved", path: "x/inner", from: "x" };
      assert.deepEqual(await diffTrees(sums, d), [moved]);
      assert.deepEqual(await diffTrees(sums, d, { followLinks: true }), [moved]);
      // A folder lists nothing, so against one a link counts only if links are followed.
      writeFiles(folder, { "old/x": "1", "old/y": "2" });
      const old = join(folder, "old");
      assert.deepEqual(await diffTrees(old, d), [moved, { kind: "removed", path: "y" }]);
      assert.deepEqual(await diffTrees(old, d, { followLinks: true }), [moved]);
    }),
);

test(
  "what cannot be read is reported, and not called removed",
  needsFileModes(),
  () =>
    inFolder({ "d/locked/x": "1", "d/secret": "2", "d/z": "3" }, async (cwd) => {
      const sums = await manifestOf(join(cwd, "d"));
      writeFiles(cwd, { "d/z": "4" });
      for (const name of ["d/locked", "d/secret"]) chmodSync(join(cwd, name), 0);
      const argv = [...UNPRIVILEGED, ...command(), "--diff", sums, "d"];
      const { code, stdout, stderr } = await run(argv, { cwd });
      chmodSync(join(cwd, "d/locked"), 0o700);
      assert.deepEqual([code, stdout], [1, "changed  z\n"]);
      assert.match(stderr, /d\/locked: permission denied\n.*d\/secret: permission denied\n/);
    }),
);
