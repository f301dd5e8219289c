// The Bun asset pipeline. The Deno example needs @std, so its tests are in tests/std.

import assert from "node:assert/strict";
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fullHashSync } from "../mod.ts";
import { bytesOf, KNOWN } from "./helpers/content.ts";
import { inFolder, writeFiles } from "./helpers/files.ts";
import { findProgram, needs, needsFileModes, ROOT, run, UNPRIVILEGED } from "./helpers/programs.ts";

const withBun = needs("bun");
const PIPELINE = join(ROOT, "docs/examples/asset_pipeline.ts");
const LARGE = bytesOf("binary", 9 * 2 ** 20);

function pipeline(cwd: string, ...args: string[]) {
  return run([findProgram("bun")!, PIPELINE, ...args], { cwd });
}

async function build(folder: string) {
  const { code, stdout, stderr } = await pipeline(folder, "in", "out");
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  const json = JSON.parse(readFileSync(join(folder, "out/asset-map.json"), "utf8"));
  return { summary: stdout.trim(), map: new Map(Object.entries<string>(json)) };
}

const hexOf = (text: string) => fullHashSync(new TextEncoder().encode(text)).hex;

test("the asset pipeline copies files to fingerprinted names and maps them", withBun, () => {
  const files = {
    "in/app.min.js": "app",
    "in/fonts/two words.woff2": bytesOf("binary", KNOWN.size),
    "in/LICENSE": "licence",
    "in/video/intro.MP4": LARGE,
  };
  return inFolder(files, async (folder) => {
    const { summary, map } = await build(folder);
    assert.equal(summary, "4 copied, 0 unchanged, 0 removed");
    assert.deepEqual([...map], [
      ["LICENSE", `LICENSE.${hexOf("licence")}`],
      ["app.min.js", `app.min.${hexOf("app")}.js`],
      ["fonts/two words.woff2", `fonts/two words.${KNOWN.full}.woff2`],
      ["video/intro.MP4", `video/intro.${fullHashSync(LARGE)}.MP4`],
    ]);
    for (const [name, copy] of map) {
      const [original, copied] = [join("in", name), join("out", copy)].map((path) =>
        readFileSync(join(folder, path))
      );
      assert.ok(copied.equals(original), name);
    }
    const written = readdirSync(join(folder, "out"), { recursive: true, withFileTypes: true });
    assert.equal(written.filter((entry) => entry.isFile()).length, map.size + 3);
  });
});

test("the asset map keeps names that a plain object would lose", withBun, () => {
  const names = ["__proto__", "constructor", "toJSON"];
  return inFolder(Object.fromEntries(names.map((name) => [`in/${name}`, name])), async (folder) => {
    const { map } = await build(folder);
    assert.deepEqual([...map], names.map((name) => [name, `${name}.${hexOf(name)}`]));
  });
});

test("the asset pipeline copies only what changed or is missing", withBun, () => {
  const files = { "in/kept.css": "kept", "in/edited.js": "one", "in/lost.svg": "lost" };
  return inFolder(files, async (folder) => {
    const first = await build(folder);
    const kept = join(folder, "out", first.map.get("kept.css")!);
    utimesSync(kept, 1000, 1000);
    assert.deepEqual(await build(folder), {
      summary: "0 copied, 3 unchanged, 0 removed",
      map: first.map,
    });

    writeFiles(folder, { "in/edited.js": "two" });
    const lost = join(folder, "out", first.map.get("lost.svg")!);
    rmSync(lost);
    const { summary, map } = await build(folder);
    assert.equal(summary, "2 copied, 1 unchanged, 1 removed");
    assert.equal(map.get("edited.js"), `edited.${hexOf("two")}.js`);
    assert.equal(readFileSync(lost, "utf8"), "lost");
    assert.equal(statSync(kept).mtimeMs, 1_000_000);
  });
});

test(
  "the asset pipeline removes the copies of sources that are gone",
  withBun,
  () =>
    inFolder({ "in/a.js": "a", "in/b.js": "b", "out/mine.txt": "" }, async (folder) => {
      await build(folder);
      rmSync(join(folder, "in/a.js"));
      renameSync(join(folder, "in/b.js"), join(folder, "in/c.js"));
      assert.equal((await build(folder)).summary, "1 copied, 0 unchanged, 2 removed");
      const visible = readdirSync(join(folder, "out")).filter((name) => !name.startsWith("."));
      assert.deepEqual(visible.sort(), ["asset-map.json", `c.${hexOf("b")}.js`, "mine.txt"]);
    }),
);

test(
  "the asset pipeline reads no unchanged asset",
  { ...withBun, ...needsFileModes() },
  () =>
    inFolder({ "in/a.js": "a" }, async (folder) => {
      // A minute later, the file's times are old enough to be trusted.
      writeFiles(folder, { "later.js": "const { now } = Date; Date.now = () => now() + 60_000;" });
      const argv = [findProgram("bun"), "--preload=./later.js", PIPELINE, "in", "out"];
      await build(folder);
      chmodSync(join(folder, "in/a.js"), process.getuid() === 0 ? 0 : 0o400);
      assert.equal((await run(argv, { cwd: folder })).code, 0);
      const { stdout } = await run([...UNPRIVILEGED, ...argv], { cwd: folder });
      assert.equal(stdout, "0 copied, 1 unchanged, 0 removed\n");
    }),
);

test("the asset pipeline refuses no output folder, or one in its source", withBun, async () => {
  await inFolder({ "in/app.js": "app" }, async (folder) => {
    for (const args of [["in"], ["in", "in"], ["in", "in/out"]]) {
      const { code, stderr } = await pipeline(folder, ...args);
      assert.equal(code, 2);
      assert.match(stderr, /^usage: /);
    }
    assert.deepEqual(readdirSync(join(folder, "in")), ["app.js"]);
    assert.equal((await pipeline(folder, "in", "in-built")).code, 0);
    assert.ok(existsSync(join(folder, "in-built/asset-map.json")));
  });
});
