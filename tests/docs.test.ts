// Runs every TypeScript example of the README, the manual and the doc comments.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { hashTree, writeManifest } from "../src/tree/mod.ts";
import { bytesOf } from "./helpers/content.ts";
import { inFolder, workingIn, writeFiles } from "./helpers/files.ts";
import { MOD_URL, ROOT, TREE_URL } from "./helpers/programs.ts";

const below = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder), { recursive: true }).filter((path) => path.endsWith(ending)).map((
    path,
  ) => join(folder, path));
const pages = ["README.md", ...below("docs", ".md")];
const movie = bytesOf("binary", 1_048_576);
const files = {
  "movie.mkv": movie,
  "media/movie.mkv": movie,
  "media/notes.txt": "notes",
  "backup/movie.mkv": movie,
};

async function importQuietly(path: string) {
  const { log } = console;
  console.log = () => {};
  try {
    await import(pathToFileURL(path).href);
  } finally {
    console.log = log;
  }
}

for (const path of [...pages, "mod.ts", ...below("src", ".ts")]) {
  const text = readFileSync(join(ROOT, path), "utf8").replace(/^ +\* ?/gm, "");
  for (const [i, [, code]] of [...text.matchAll(/^```ts\n([^]*?)^```/gm)].entries()) {
    test(`example ${i + 1} of ${path} runs`, () =>
      inFolder(files, async (cwd) => {
        await writeManifest(join(cwd, "media.sums"), hashTree(join(cwd, "media")));
        const mapped = code.replace(/(?:jsr:)?@x\/sparsedigest(\/tree)?/g, (_, tree) =>
          tree ? TREE_URL : MOD_URL)
          .replace(/"(@noble[^"]+)"/, (_, name) =>
            JSON.stringify(new URL(`../node_modules/${name}`, import.meta.url)));
        writeFiles(cwd, { "example.ts": mapped });
        await assert.doesNotReject(workingIn(cwd, () =>
          importQuietly(join(cwd, "example.ts"))));
      }));
  }
}

test("the manual's links lead somewhere", () => {
  for (const page of pages) {
    for (
      const [, target] of readFileSync(join(ROOT, page), "utf8").matchAll(
        /\]\((?!https?:)([^)#]+)/g,
      )
    ) {
      assert.ok(existsSync(join(ROOT, dirname(page), target)), `${page} links to ${target}`);
    }
  }
});
