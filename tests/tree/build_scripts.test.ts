// What a build script needs of the other functions on trees.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  checkManifest,
  diffTrees,
  hashTree,
  readManifest,
  treeDigest,
  writeManifest,
} from "../../src/tree/mod.ts";
import { inBuild } from "../helpers/build.ts";
import { patched } from "../helpers/patch.ts";
import { cliLine, needs } from "../helpers/programs.ts";

const FILES = { "a.js": "one", "b.css": "two" };
const pathsOf = async (entries) => (await Array.fromAsync(entries)).map(({ path }) => path);

test("an editor's file or folder that vanishes during the walk is absent", () =>
  inBuild(FILES, async ({ cwd, root, manifest, update, build }) => {
    const ghosts = [{ name: "4913", kind: "file" }, { name: "backup~", kind: "folder" }];
    const haunted = (run) => patched("list", (entries) => [...entries, ...ghosts], run);
    for (const line of ["--tree media", "--tree --cache c media", "--tree --cache c media"]) {
      const expected = await cliLine(cwd, "--tree media");
      assert.deepEqual(await haunted(() => cliLine(cwd, line)), expected);
    }
    for (const run of [update, build]) {
      fs.rmSync(manifest, { force: true });
      assert.deepEqual(await haunted(run), ["added a.js", "added b.css"]);
      assert.deepEqual(await haunted(run), []);
    }
    assert.deepEqual(await haunted(() => diffTrees(manifest, root)), []);
  }));

test("four tree digests at once with one cache all give the digest", () =>
  inBuild(FILES, async ({ cwd, root }) => {
    const options = { cache: join(cwd, "c") };
    const all = await Promise.all([1, 2, 3, 4].map(() => treeDigest(root, options)));
    assert.deepEqual(all, Array(4).fill(await treeDigest(root)));
  }));

test("a glob's ! is part of a name, and one that matches nothing gets a note", () =>
  inBuild({ ...FILES, "!unsorted/c": "" }, async ({ manifest, update, build, notes }) => {
    for (const run of [update, build]) {
      fs.rmSync(manifest, { force: true });
      assert.deepEqual(await run({ include: ["!unsorted"] }), ["added !unsorted/c"]);
      assert.deepEqual(notes, []);
      for (const expected of [["added a.js", "added b.css"], [], []]) {
        assert.deepEqual(await run({ include: ["**/*", "!*.css"] }), expected);
        assert.match(notes.splice(0).join("\n"), /^warning: .*"!\*\.css" matched nothing.*exclude/);
      }
    }
  }));

test("writeManifest takes what readManifest gives", () =>
  inBuild(FILES, async ({ cwd, root, manifest, update, text }) => {
    const copy = join(cwd, "copy");
    await update();
    await writeManifest(copy, readManifest(manifest));
    assert.equal(fs.readFileSync(copy, "utf8"), text());
    assert.deepEqual(await diffTrees(copy, root), []);
  }));

test("cache: false means no cache, wherever there can be one", () =>
  inBuild(FILES, async ({ cwd, root, manifest, update, build }) => {
    const options = { cache: false };
    for (const run of [update, build]) {
      fs.rmSync(manifest, { force: true });
      assert.deepEqual(await run(options), ["added a.js", "added b.css"]);
      assert.deepEqual(await run(options), []);
    }
    assert.deepEqual(await pathsOf(hashTree(root, options)), Object.keys(FILES));
    assert.deepEqual(await treeDigest(root, options), await treeDigest(root));
    assert.deepEqual(await diffTrees(manifest, root, options), []);
    assert.deepEqual(fs.readdirSync(cwd).sort(), ["m", "m.lock", "media"]);
  }));

test(
  "an error in onError has the path of its file",
  needs("posix"),
  () =>
    inBuild(FILES, async ({ root, manifest, update, build }) => {
      const [link, paths] = [join(root, "dangling"), []];
      fs.symlinkSync("nowhere", link);
      const options = { followLinks: true, onError: ({ path }) => paths.push(path) };
      await pathsOf(hashTree(root, options));
      await update(options);
      fs.rmSync(manifest);
      await build(options);
      assert.deepEqual(paths, [link, link, link]);
    }),
);

test("an update says that it applies a remembered glob, and how to clear it", () =>
  inBuild(FILES, async ({ root, manifest, update, notes }) => {
    await update({ include: ["*.js"] });
    assert.deepEqual(notes, []);
    for (let i = 0; i < 2; i++) {
      assert.deepEqual(await update(), []);
      assert.match(notes.splice(0).join("\n"), /remembers to include "\*\.js"; to stop that/);
    }
    assert.deepEqual(await update({ include: [] }), ["added b.css"]);
    assert.deepEqual([await update(), notes], [[], []]);
    assert.deepEqual(await pathsOf(checkManifest(manifest, { root })), Object.keys(FILES));
  }));
