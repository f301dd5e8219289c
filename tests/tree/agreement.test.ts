// A list means the same to a check, a diff and an update.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { sparseHashSync } from "../../mod.ts";
import { checkManifest, diffTrees, updateManifest } from "../../src/tree/mod.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { ABC } from "../helpers/content.ts";
import { inFolder, workingIn, writeFiles } from "../helpers/files.ts";
import { inLibrary, opensDuring } from "../helpers/library.ts";
import { cliLine, needs } from "../helpers/programs.ts";

const MD5 = "900150983cd24fb0d6963f7d28e17f72";
const SHA256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
const MODES = ["--check m d", "--diff m d", "--update m d"];

async function inEachMode(cwd) {
  const results = [];
  for (const line of MODES) {
    const { code, stdout } = await cliLine(cwd, line);
    results.push([code, stdout]);
  }
  return results;
}

test(
  "a path with idle parts, or with spaces after it, names its file",
  needs("posix"),
  async () => {
    for (const path of ["s//c", "s/./c", "././s/c", "s/c  ", "s/../s/c"]) {
      const m = `${ABC}  ${path}\n`;
      await inFolder({ m, "d/s/c": "abc" }, async (cwd) => {
        assert.deepEqual(await inEachMode(cwd), [[0, `${path}: OK\n`], [0, ""], [0, ""]], path);
        assert.equal(fs.readFileSync(join(cwd, "m"), "utf8"), m);
      });
    }
  },
);

test("a listed link is followed, to a file or through a folder", needs("posix"), () => {
  const m = `${ABC}  link\n${ABC}  via/a\n`;
  return inFolder({ m, "else/a": "abc" }, async (cwd) => {
    fs.mkdirSync(join(cwd, "d"));
    fs.symlinkSync("../else/a", join(cwd, "d/link"));
    fs.symlinkSync("../else", join(cwd, "d/via"));
    assert.deepEqual(await inEachMode(cwd), [[0, "link: OK\nvia/a: OK\n"], [0, ""], [0, ""]]);
    assert.equal(fs.readFileSync(join(cwd, "m"), "utf8"), m);
    writeFiles(cwd, { "else/a": "longer" });
    const changed = "changed  link\nchanged  via/a\n";
    const failed = "link: FAILED\nvia/a: FAILED\n";
    assert.deepEqual(await inEachMode(cwd), [[1, failed], [1, changed], [0, changed]]);
  });
});

test("lines that contradict each other are an error that names both, and both stay", async () => {
  const other = `${"0".repeat(16)}  ./a\n`;
  for (const m of [`${ABC}  a\n${ABC}  b\n${other}`, `${other}${ABC}  b\n${ABC}  a\n`]) {
    await inFolder({ m, "d/a": "abc", "d/b": "abc" }, async (cwd) => {
      assert.equal((await cliLine(cwd, MODES[0])).code, 1);
      for (const line of MODES.slice(1)) {
        const { code, stderr } = await cliLine(cwd, line);
        assert.deepEqual([code, /a: is listed again on line 3.* on line 1/.test(stderr)], [
          1,
          true,
        ]);
      }
      assert.equal(fs.readFileSync(join(cwd, "m"), "utf8"), m);
    });
  }
});

test("a file with two digests is one file, and is not read while it is unchanged", () =>
  inLibrary({ a: "abc" }, async ({ cwd, update }) => {
    writeFiles(cwd, { m: `MD5 (a) = ${MD5}\nSHA256 (a) = ${SHA256}\n` });
    await update();
    const opened = await opensDuring(async () =>
      assert.equal((await cliLine(cwd, "--update m media")).stderr, "1 file, no changes\n")
    );
    assert.deepEqual(opened, []);
  }));

test("--check MANIFEST DIR reads paths as --update does, and --root takes them literally", () =>
  inFolder({ m: `${ABC}  d/a\n`, "d/a": "abc", other: `${ABC}  d/a\n` }, async (cwd) => {
    assert.deepEqual(await inEachMode(cwd), [[0, "d/a: OK\n"], [0, ""], [0, ""]]);
    assert.equal((await cliLine(cwd, "--check m --root d")).code, 1);
    assert.equal((await cliLine(cwd, "--check m other")).stdout, "d/a: OK\nd/a: OK\n");
  }));

test(
  "a glob for a folder does not leave out a name with a backslash",
  needs("posix"),
  () =>
    inFolder({ m: `${ABC}  x\\tmp\n${ABC}  a\n`, "d/x\\tmp": "abd", "d/a": "abc" }, async (cwd) => {
      for (const mode of MODES) {
        assert.match(
          (await cliLine(cwd, `${mode} --exclude tmp`)).stdout,
          /tmp: FAILED|changed {2}x/,
        );
      }
    }),
);

test("a file that is found under another spelling must have the listed size too", () =>
  inFolder({ m: `full:xxh3:4:${ABC}  a \n`, "d/a": "abc" }, async (cwd) => {
    const [result] = await Array.fromAsync(checkManifest(join(cwd, "m"), { root: join(cwd, "d") }));
    assert.deepEqual([result.status, result.reason], ["failed", "size"]);
  }));

test("equal digests under other sizes are neither a move nor the same file", async () => {
  const list = (size, path) => Buffer.from(`full:xxh3:${size}:${ABC}  ${path}\n`);
  const kinds = (await diffTrees(list(3, "a"), list(4, "b"))).map(({ kind }) => kind);
  assert.deepEqual(kinds, ["removed", "added"]);
  // Under a weak checksum, only the sizes can tell two files apart.
  const algorithm = { create: () => ({ update() {}, digest: () => new Uint8Array(4) }) };
  await inFolder({ a: "\0\x01", b: "\0\x01\0" }, async (cwd) => {
    const [change] = await diffTrees(join(cwd, "a"), join(cwd, "b"), { algorithm });
    assert.equal(change.reason, "size");
  });
});

test("root says what it takes", async () => {
  for (const root of ["https://user:secret@cdn.example/m/", "s3://bucket/m/", {}]) {
    const checking = Array.fromAsync(checkManifest(Buffer.from(`${ABC}  a\n`), { root }));
    await assert.rejects(
      checking,
      ({ code, message }) =>
        code === "INVALID_OPTION" && /^root takes .* URL object/.test(message) &&
        !message.includes("secret"),
    );
  }
});

const NAMES = ["a", "b c", "s/c", "s/t/größe", "s/t/e", "ü/f"];
const SPELLINGS = [
  (path) => path,
  (path) => `./${path}`,
  (path) => path.replace("/", "//"),
  (path) => path.replace("/", "/./"),
  (path) => path.replaceAll("/", "\\"),
  (path) => path.normalize("NFD"),
  (path) => `${path} `,
];
const LINES = [
  (bytes, path) => `${sparseHashSync(bytes).label}  ${path}\n`,
  (bytes, path) => `${sparseHashSync(bytes).hex}  ${path}\n`,
  (bytes, path) =>
    ["md5", "sha1"].map((algorithm) =>
      `${algorithm.toUpperCase()} (${path}) = ${sparseHashSync(bytes, { algorithm }).hex}\n`
    ).join(""),
];

test(
  "for any folder, list and spelling, the modes agree on which files differ",
  needs("linux"),
  () => {
    const anyFile = fc.record({
      fate: fc.constantFrom("same", "same", "edited", "resized", "gone", "folder", "unlisted"),
      isLink: fc.boolean(),
      spell: fc.nat(SPELLINGS.length - 1),
    });
    const agree = (files, format, start, isReversed) =>
      inFolder({ "d/kept": "kept" }, (cwd) =>
        workingIn(cwd, async () => {
          const lines = [LINES[format](Buffer.from("kept"), `${start}kept`)];
          const expected = [];
          for (const [i, { fate, isLink, spell }] of files.entries()) {
            const [name, listed] = [NAMES[i], `content ${i}`];
            const content = { edited: `CONTENT ${i}`, resized: `${listed}+` }[fate] ?? listed;
            if (fate === "folder") writeFiles("d", { [`${name}/inside`]: "inside" });
            else if (fate !== "gone") writeFiles("d", { [name]: content });
            if (isLink && fate !== "gone") {
              fs.renameSync(`d/${name}`, `target${i}`);
              fs.symlinkSync(join(cwd, `target${i}`), `d/${name}`);
            }
            if (fate === "unlisted") continue;
            lines.push(LINES[format](Buffer.from(listed), start + SPELLINGS[spell](name)));
            if (fate !== "same") expected.push(name);
          }
          fs.writeFileSync("m", (isReversed ? lines.reverse() : lines).join(""));

          const plain = (path) =>
            path.replace(/^d\//, "").replaceAll("\\", "/").replace(/\.\/|(?<=\/)\//g, "").trim()
              .normalize();
          const namesOf = (results) => [...new Set(results.map(({ path }) => plain(path)))].sort();
          const differing = (changes) => namesOf(changes.filter(({ kind }) => kind !== "added"));
          const failed = async () =>
            namesOf(
              (await Array.fromAsync(checkManifest("m", { folder: "d" })))
                .filter(({ status }) => status !== "ok"),
            );
          expected.sort();
          assert.deepEqual(await failed(), expected);
          const changes = await diffTrees("m", "d");
          assert.deepEqual(differing(changes), expected);
          assert.deepEqual(
            await updateManifest("m", "d", { cache: false, history: false }),
            changes,
          );
          assert.deepEqual([await failed(), await diffTrees("m", "d")], [[], []]);
        }));
    const anyFiles = fc.array(anyFile, { minLength: NAMES.length, maxLength: NAMES.length });
    return fc.assert(
      fc.asyncProperty(anyFiles, fc.nat(2), fc.constantFrom("", "d/"), fc.boolean(), agree),
      { seed: SEED, numRuns: 60 },
    );
  },
);
