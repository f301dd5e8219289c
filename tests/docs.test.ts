// Runs the examples of the README, the manual and the doc comments, and compares what they print
// with what the page shows.
//
// The blocks of a page run in order in one folder, which starts with movie.mkv (1 MiB), a copy of
// it as media/movie.mkv and as backup/movie.mkv, and media/notes.txt. The clock runs a minute
// ahead, so that no file is too new for the cache to trust.
//
// ```console   Each `$ command` is run. The lines below it are its stdout and stderr together.
//              A plain `sparsedigest` command runs in this process. Any other goes to sh, where
//              `echo $?` works, `deno` and `bun` are the project's, and `cli.ts` is in $CLONE.
//              Such a command sees the real clock, and may not name a URL.
// ```ts        Is run. What it prints is either the comments at the ends of its unindented
//              `console.log` lines, or an ```output block that comes next, or is not compared.
// ```sh, ```ts ignore and others are not run.
//
// In the output shown, `…` stands for any text within a line, and a line of only `…` for any lines.
// A date such as 2026-03-01T02:30:00Z stands for any date, and "0 s ago" for any few seconds.
//
// A comment sets the scene for the blocks after it. Its steps are parted by `;` or by lines:
//
//   <!-- test: file media/wedding.mkv 8MiB; wait 1d -->
//
//   file PATH SIZE    writes a binary file, whose content follows from its last name and its size
//   rot PATH [OFFSET] flips a bit, in the middle by default, and moves neither mtime nor ctime
//   wait 3d           moves the clock on, by s, m, h or d
//   serve DIR URL     serves DIR on loopback, in place of that http(s):// or s3:// URL
//   $ COMMAND         runs the rest of the line, which must exit with 0 or 1, and shows nothing
//   save PATH         writes the next block to that file, for a later command to run
//   needs PROGRAM...  skips the page's test where one of these is missing
//   skip              leaves out the next block, such as one that needs a real store

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { inScene, type Scene, withLocalImports } from "./helpers/manual.ts";
import { needs, ROOT } from "./helpers/programs.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const below = (folder: string, ending: string) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((path) => path.endsWith(ending)).map((path) => join(folder, path));
const pages = ["README.md", ...below("docs", ".md")];

/** The code blocks of a page, and the steps of its scenes, in order. */
function piecesOf(text: string) {
  const found = text.matchAll(/^( *)```(.*)\n([^]*?)^ *```|<!-- test:([^]*?)-->/gm);
  return [...found].flatMap(([, indent, kind, body, scene]) =>
    scene === undefined
      ? { kind, body: body.replace(new RegExp(`^${indent}`, "gm"), "") }
      : [...scene.matchAll(/\$ .*|[^;\s][^;\n]*/g)].map(([step]) => ({
        kind: "step",
        body: step.trim(),
      }))
  );
}

/** Says how the two differ, if they do. */
function mismatch(printed: string, shown: string, what: string) {
  const TIME = /\d{4}-\d\d-\d\dT[\d:.]+Z|\d+ s ago/g;
  const [actual, expected] = [printed, shown].map((text) =>
    text.replace(/ +$/gm, "").replace(/\n*$/, "\n")
  );
  const pattern = expected.replace(TIME, "TIME").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
    .replace(/^…\n/gm, "(?:.*\\n)*").replaceAll("…", ".*");
  return new RegExp(`^${pattern}$`).test(actual.replace(TIME, "TIME"))
    ? ""
    : `\n${what}\n--- The page shows:\n${expected}--- It prints:\n${actual}`;
}

async function play(pieces: ReturnType<typeof piecesOf>, scene: Scene) {
  let mismatches = "";
  for (const [i, { kind, body }] of pieces.entries()) {
    const [verb, path] = pieces[i - 1]?.kind === "step" ? pieces[i - 1].body.split(" ") : [];
    if (verb === "save") scene.write({ [path]: withLocalImports(body) });
    if (verb === "save" || verb === "skip") continue;
    if (kind === "step" && !/^(skip|save|needs)\b/.test(body)) await scene.step(body);
    if (kind === "console") {
      assert.match(body, /^\$ /);
      for (const entry of body.split(/^\$ /m).slice(1)) {
        const [, command, shown] = /^((?:.*[\\|]\n)*.*)\n([^]*)$/.exec(entry)!;
        mismatches += mismatch(await scene.command(command), shown, `$ ${command}`);
      }
    }
    if (kind === "ts") {
      const printed = await scene.example(body);
      const comments = [...body.matchAll(/^console\.log\(.*; \/\/ (.*\n)/gm)].map(([, text]) =>
        text
      );
      const shown = pieces[i + 1]?.kind === "output" ? pieces[i + 1].body : comments.join("");
      if (shown) mismatches += mismatch(printed, shown, body);
    }
  }
  assert.ok(mismatches === "", mismatches);
}

for (const path of [...pages, "mod.ts", ...below("src", ".ts")]) {
  const isPage = pages.includes(path);
  const pieces = piecesOf(isPage ? read(path) : read(path).replace(/^ +\* ?/gm, ""));
  if (!pieces.some(({ kind }) => kind === "ts" || kind === "console")) continue;
  const programs = pieces.flatMap(({ kind, body }) =>
    kind === "console" ? "posix" : kind === "step" && /^needs (.*)/.exec(body)?.[1].split(" ") || []
  );
  // A doc comment has no place for a scene.
  if (!isPage) {
    pieces.unshift({
      kind: "step",
      body: "$ sparsedigest -r --label --relative media -o media.sums",
    });
  }
  test(
    `the examples of ${path} print what it shows`,
    needs(...new Set(programs)),
    () => inScene((scene) => play(pieces, scene)),
  );
}

/** As GitHub makes them. */
function anchorsOf(page: string) {
  return [...read(page).replace(/^```[^]*?^```/gm, "").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading.toLowerCase().replace(/[^\p{L}\d _-]/gu, "").replaceAll(" ", "-")
  );
}

test("the manual's links lead somewhere", () => {
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(ROOT, target)) || anchor && !anchorsOf(target).includes(anchor);
      }).map(([link]) => `${page}: ${link.slice(1)}`)
  );
  assert.deepEqual(broken, []);
});
