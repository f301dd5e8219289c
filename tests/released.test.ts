// What users stored with a released version opens and verifies for ever. Never rewrite these files.

import assert from "node:assert/strict";
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { checkManifest, diffTrees, treeDigest, updateManifest } from "../src/tree/mod.ts";
import { RELEASED_TREE } from "./released/tree.ts";
import { inFolder } from "./helpers/files.ts";
import { needs, ROOT } from "./helpers/programs.ts";

const V1 = join(ROOT, "tests/released/v1");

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
