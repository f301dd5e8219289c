// What users stored with a released version opens and verifies for ever. Never rewrite these files.

import assert from "node:assert/strict";
import { copyFileSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { checkManifest, diffTrees, treeDigest, updateManifest } from "../src/tree/mod.ts";
import { RELEASED_TREE } from "./released/tree.ts";
import { inFolder, writeFiles } from "./helpers/files.ts";
import { cliLine, needs, ROOT } from "./helpers/programs.ts";

const V1 = join(ROOT, "tests/released/v1");
const V2 = join(ROOT, "tests/released/v2");
/** Of every file, when the stored cache was written. */
const MTIME = 1_600_000_000.25;

for (const name of readdirSync(V1).filter((name) => name !== "tree-digests.json")) {
  test(
    `version 1: ${name} checks, compares and needs no update`,
    needs("linux"),
    () =>
      inFolder(RELEASED_TREE, async (folder) => {
        const [list, root] = [join(folder, name), join(folder, "media")];
        copyFileSync(join(V1, name), list);
        const options = name.startsWith("oshash") ? { include: ["*.mkv"] } : {};
        const statuses = (await Array.fromAsync(checkManifest(list, { root }))).map(({ status }) =>
          status
        );
        assert.deepEqual(statuses, Array(options.include ? 2 : 6).fill("ok"));
        assert.deepEqual(await diffTrees(list, root, options), []);
        assert.deepEqual(await updateManifest(list, root, options), []);
        assert.ok(readFileSync(list, "utf8").endsWith(readFileSync(join(V1, name), "utf8")));
      }),
  );
}

test("version 1: tree digests", needs("linux"), () =>
  inFolder(RELEASED_TREE, async (folder) => {
    for (
      const { options, hex } of JSON.parse(readFileSync(join(V1, "tree-digests.json"), "utf8"))
    ) {
      assert.equal((await treeDigest(join(folder, "media"), options)).hex, hex);
    }
  }));

for (const name of ["striped.labels", "striped.hex", "striped.json"]) {
  test(
    `version 2: ${name} checks, compares and needs no update`,
    needs("linux"),
    () =>
      inFolder(RELEASED_TREE, async (cwd) => {
        copyFileSync(join(V2, name), join(cwd, name));
        const { code, stdout } = await cliLine(cwd, `--check ${name} --root media`);
        assert.deepEqual([code, stdout.match(/: OK$/gm).length], [0, 6]);
        if (name === "striped.labels") writeFiles(cwd, { "media/excluded.tmp": "" });
        for (const mode of ["--diff", "--update", "--scrub"]) {
          const { code, stdout } = await cliLine(cwd, `${mode} ${name} media`);
          assert.deepEqual([code, stdout], [0, ""]);
        }
        assert.deepEqual(readFileSync(join(cwd, name)), readFileSync(join(V2, name)));
      }),
  );
}

test(
  "version 2: each part holds the same files",
  needs("linux"),
  () =>
    inFolder(RELEASED_TREE, async (cwd) => {
      copyFileSync(join(V2, "striped.labels"), join(cwd, "m"));
      let parts = "";
      for (let k = 0; k < 7; k++) {
        const { stdout } = await cliLine(cwd, `--check m --root media --part ${k}/7`);
        parts += stdout.replace(/^(?=.)/gm, `${k} `);
      }
      assert.equal(parts, readFileSync(join(V2, "parts.txt"), "utf8"));
    }),
);

test(
  "version 2: the cache still tells damage from an edit",
  needs("linux"),
  () =>
    inFolder(RELEASED_TREE, async (cwd) => {
      const name = "striped.labels";
      for (const file of [name, `${name}.cache`]) copyFileSync(join(V2, file), join(cwd, file));
      writeFiles(cwd, { "media/notes/größe.txt": "abd" });
      for (const path of Object.keys(RELEASED_TREE)) utimesSync(join(cwd, path), MTIME, MTIME);
      writeFiles(cwd, { "media/notes/long.txt": "an edit" });

      assert.match((await cliLine(cwd, `--check ${name} media`)).stderr, /größe.txt: is damaged/);
      const scrub = async () => (await cliLine(cwd, `--scrub ${name} media`)).stdout;
      assert.equal(await scrub(), "damaged  notes/größe.txt\nchanged  notes/long.txt\n");
      assert.equal(await scrub(), "damaged  notes/größe.txt\n");
    }),
);
