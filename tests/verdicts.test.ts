// No lost file, no false all-clear, and no intact file that fails.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, renameSync, rmdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fullHash, sparseHash } from "../mod.ts";
import { checkManifest, diffTrees, hashTree, treeDigest, writeManifest } from "../src/tree/mod.ts";
import { bytesOf, KNOWN } from "./helpers/content.ts";
import { inFolder, writeFiles } from "./helpers/files.ts";
import { cli, command, needs, run, shellQuote } from "./helpers/programs.ts";

const ABC = "78af5f94892f3950";
const MOVIE = bytesOf("binary", KNOWN.size);
const IN_A_GAP = MOVIE.map((byte, i) => i === 20_000 ? ~byte : byte);

async function sd(cwd, line, input = "") {
  const { code, stdout, stderr } = await cli(line.split(" "), { cwd, input, permissions: ["-RW"] });
  return { code, stdout, stderr: stderr.replaceAll("sparsedigest: ", "") };
}

async function onTerminal(cwd, line, env = {}) {
  const argv = ["script", "-qec", `${shellQuote(command())} ${line}`, "/dev/null"];
  return (await run(argv, { cwd, env, input: line === "--check" ? "\x04" : null })).stdout;
}

test("only an empty file or a manifest is replaced", () =>
  inFolder({ b: "abc" }, async (cwd) => {
    const precious = [
      "name,size\na,1\n",
      Buffer.concat([Buffer.from(`YUV4MPEG2 W2 H2\nFRAME\n${"~".repeat(400_000)}`), MOVIE]),
      "\0movie",
      "# Notes\n\n# More notes\n",
      `${ABC}  a\nand this is why it matters\n`,
      "0a1b2c3d Fix the build\n",
      "backup 20240101\n",
      `${ABC}${ABC}\n`,
      '{"name": "package"}',
      Buffer.from("\ufeffa diary\r\n", "utf16le"),
    ];
    for (const content of precious) {
      writeFiles(cwd, { n: content });
      await assert.rejects(writeManifest(join(cwd, "n"), []), { code: "WRITE_FAILED" });
      for (const line of ["-o n n b", "--update n ."]) {
        const { code, stderr } = await sd(cwd, line);
        assert.match(stderr, /^n: is not a manifest, so it will not be replaced \(/);
        assert.deepEqual([code, readFileSync(join(cwd, "n"))], [1, Buffer.from(content)]);
      }
    }
    for (
      const content of [
        "",
        " \n",
        `# mine\n${ABC} *a\r\n`,
        `${KNOWN.label}  a`,
        `XXH3 (a) = ${ABC}`,
        "[]",
      ]
    ) {
      writeFiles(cwd, { n: content });
      await writeManifest(join(cwd, "n"), []);
      assert.equal(readFileSync(join(cwd, "n"), "utf8"), "");
    }
  }));

test("a file that comes to stand in a manifest's place meanwhile is not replaced", () =>
  inFolder({}, async (folder) => {
    const entries = function* () {
      writeFiles(folder, { sums: "precious" });
      yield* [];
    };
    await assert.rejects(writeManifest(join(folder, "sums"), entries()), { code: "CHANGED" });
    assert.equal(readFileSync(join(folder, "sums"), "utf8"), "precious");
  }));

test("no line leads out of --root", () =>
  inFolder(
    { "media/a": "abc", "backup/a": "broken", "backup/sub/b": "abc", "backup2/a": "abc" },
    async (cwd) => {
      for (
        const path of [
          `${cwd}/media/a`,
          "../media/a",
          "sub/../../media/a",
          `${cwd}/backup2/a`,
          "..\\media\\a",
        ]
      ) {
        const { code, stdout, stderr } = await sd(
          cwd,
          "--check --root backup",
          `${ABC}  ${path}\n`,
        );
        assert.deepEqual([code, /FAILED open or read/.test(stdout)], [1, true]);
        if (!path.includes("\\")) assert.match(stderr, /lies outside the root backup/);
      }
      for (const path of [`${cwd}/backup/sub/b`, "../backup/sub/b", "sub/../sub/b"]) {
        assert.equal((await sd(cwd, "--check --root backup", `${ABC}  ${path}\n`)).code, 0);
      }
    },
  ));

test("a glob takes a folder, and means what it does in a shell", needs("posix"), () => {
  const names = [
    "Program Files (x86)/p",
    'a"b"',
    "a",
    "a|b",
    "b",
    "c1",
    "ca",
    "photo (1).jpg",
    "photo 1.jpg",
    "src/deep/x",
    "src/y",
  ];
  return inFolder(Object.fromEntries(names.map((name) => [name, ""])), async (root) => {
    const taken = async (options) =>
      (await Array.fromAsync(hashTree(root, options))).map(({ path }) => path);
    const cases = {
      "src": ["src/deep/x", "src/y"],
      "src/": ["src/deep/x", "src/y"],
      "de*": ["src/deep/x"],
      "c[!0-9]": ["ca"],
      "photo (1).jpg": ["photo (1).jpg"],
      "photo (*).jpg": ["photo (1).jpg"],
      "Program Files (x86)": ["Program Files (x86)/p"],
      "a|b": ["a|b"],
      "@(a|b)": ["a", "b"],
      'a"b"': ['a"b"'],
      "a[|(]b": ["a|b"],
    };
    for (const [glob, paths] of Object.entries(cases)) {
      assert.deepEqual(await taken({ include: [glob] }), paths, glob);
      assert.equal((await taken({ exclude: [glob] })).length, names.length - paths.length, glob);
    }
    assert.equal((await treeDigest(root, { include: ["src"] })).files, 2);
  });
});

test("globs choose the files of every mode, and a filter that takes none is warned of", () =>
  inFolder({ "a/src/x": "abc", "a/y": "abc", "b/src/x": "abd", "b/y": "abc" }, async (cwd) => {
    writeFiles(cwd, { m: (await sd(cwd, "-r --relative a")).stdout });
    assert.equal((await sd(cwd, "--diff a b --include src")).stdout, "changed  src/x\n");
    assert.equal((await sd(cwd, "--check m --root b --include src")).stdout, "src/x: FAILED\n");
    assert.equal((await sd(cwd, "--check m --root b --exclude src")).stdout, "y: OK\n");
    for (
      const mode of [
        "-r a",
        "--diff a b",
        "--diff m m",
        "--diff m b",
        "--tree a",
        "--check m",
        "--duplicates a",
      ]
    ) {
      assert.match(
        (await sd(cwd, `${mode} --include nothing`)).stderr,
        /warning: .* left no file/,
        mode,
      );
    }
  }));

test(
  "a pass says what it rests on",
  needs("posix"),
  () =>
    inFolder(
      { "a/movie": MOVIE, "a/note": "abc", "b/movie": IN_A_GAP, "b/note": "abc" },
      async (cwd) => {
        symlinkSync("note", join(cwd, "a/link"));
        symlinkSync("movie", join(cwd, "b/link"));
        assert.deepEqual(await sd(cwd, "--diff a b"), {
          code: 0,
          stdout: "",
          stderr: "0 differences; 2 files compared (1 only sampled), 2 links skipped\n",
        });
        assert.equal(
          (await sd(cwd, "--tree a")).stderr,
          "2 files (1 only sampled), 1 link skipped\n",
        );
        assert.match(
          (await sd(cwd, "--diff a b --full")).stderr,
          /^1 difference \(1 in content\); 2 files compared \(0 only/,
        );
        const list = Buffer.from(`${KNOWN.label}  movie\n`);
        writeFiles(cwd, { m: list });
        assert.match((await sd(cwd, "--diff m m")).stderr, /1 file compared \(1 only sampled\)/);
      },
    ),
);

test("a failure has a reason", () =>
  inFolder({ longer: "abcd", edited: "abd" }, async (root) => {
    const list = ["longer", "edited"].map((name) => `full:xxh3:3:${ABC}  ${name}\n`).join("");
    const results = await Array.fromAsync(checkManifest(Buffer.from(list), { root }));
    assert.deepEqual(results.map(({ reason }) => reason), ["size", "content"]);
    assert.match(
      (await sd(root, "--check", list)).stderr,
      /^longer: the size differs\nedited: the content differs\n/,
    );
    assert.deepEqual((await diffTrees(Buffer.from(list), root)).map(({ reason }) => reason), [
      "content",
      "size",
    ]);
  }));

test("--diff says which reading of the paths it took, and --relative settles it", () =>
  inFolder({ "p/p/x": "abc" }, async (cwd) => {
    writeFiles(cwd, { m: (await sd(cwd, "-r --relative p")).stdout });
    assert.match(
      (await sd(cwd, "--diff m p")).stderr,
      /^took p\/ in the listed paths to be a folder inside p\n0 diff/,
    );
    renameSync(join(cwd, "p/p/x"), join(cwd, "p/x"));
    rmdirSync(join(cwd, "p/p"));
    assert.match(
      (await sd(cwd, "--diff m p")).stderr,
      /^took p\/ in the listed paths to be p itself; --relative/,
    );
    assert.equal((await sd(cwd, "--diff m p --relative")).stdout, "moved    p/x -> x\n");
  }));

test("a folder is itself under any spelling", () =>
  inFolder({ "top/backup/a": "abc", "top/backup/sub/b": "b" }, async (folder) => {
    const cwd = join(folder, "top");
    const spellings = ["backup", "./backup/", join(cwd, "backup"), "../top/backup"];
    for (const listed of spellings) {
      const { stdout: input } = await cli(["-r", listed], { cwd });
      for (const named of spellings) {
        const { code, stdout } = await cli(["--diff", "-", named], { cwd, input });
        assert.deepEqual([code, stdout], [0, ""], `${listed} ${named}`);
      }
    }
  }));

test("a URL is no folder", async () => {
  const { code, stdout, stderr } = await cli(["-r", "http://127.0.0.1:9/dir/?token=secret"]);
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /dir\/: is a URL, and so no folder/);
});

test("-o says when samples take the place of whole digests", () =>
  inFolder({ movie: MOVIE }, async (cwd) => {
    for (const label of ["", " --label"]) {
      await sd(cwd, `--full -o m movie${label}`);
      assert.match(
        (await sd(cwd, `-o m movie${label}`)).stderr,
        /^1 file only sampled.*--full[^\n]*\n$/,
      );
      assert.equal((await sd(cwd, `-o m movie${label}`)).stderr, "");
    }
  }));

test(
  "on a terminal, sampling is owned up to, and failures stand out",
  needs("linux", "script"),
  () =>
    inFolder({ movie: MOVIE, a: "abd", m: `${ABC}  a\n${KNOWN.label}  movie\n` }, async (cwd) => {
      assert.match(await onTerminal(cwd, "-a sha256 movie"), /only sampled.*--full/);
      assert.doesNotMatch(await onTerminal(cwd, "-a sha256 a"), /sampled/);
      assert.ok(
        (await onTerminal(cwd, "--check m", { NO_COLOR: "" })).includes(
          "\x1b[1;31ma: FAILED\x1b[0m\r\nmovie: OK",
        ),
      );
      assert.ok(!(await onTerminal(cwd, "--check m")).includes("\x1b[1;31m"));
      assert.match(await onTerminal(cwd, "--check"), /reading the manifest from standard input/);
    }),
);

test(
  "--duplicates names a file and not a link to it, and says that it counts lengths",
  needs("posix"),
  () =>
    inFolder({ b: "twin", c: "twin" }, async (cwd) => {
      symlinkSync("b", join(cwd, "a"));
      for (const line of ["--duplicates -L .", "--duplicates a b c"]) {
        const { stdout, stderr } = await sd(cwd, line);
        assert.equal(stdout, "# 2 files of 4 bytes\nb\nc\n\n");
        assert.match(stderr, /by length/);
      }
    }),
);

test("a list leaves itself out, but no other file of its name", () =>
  inFolder(
    { a: "abc", SUMS: `${ABC}  a\n${ABC}  SUMS\n`, "copy/a": "abc", "copy/SUMS": "x" },
    async (cwd) => {
      const { code, stdout } = await sd(cwd, "--check SUMS");
      assert.deepEqual([code, stdout], [0, "a: OK\n"]);
      assert.equal((await sd(cwd, "--check SUMS --root copy")).stdout, "a: OK\nSUMS: FAILED\n");
    },
  ));

test("a line for - means standard input", () =>
  inFolder({ m: `${KNOWN.full}  -\n` }, async (cwd) => {
    assert.equal((await sd(cwd, "--check m", MOVIE)).stdout, "-: OK\n");
    assert.equal((await sd(cwd, "--check m", IN_A_GAP)).stdout, "-: FAILED\n");
    writeFiles(cwd, { m: `full:xxh3:4:${ABC}  -\n` });
    assert.match((await sd(cwd, "--check m", "abc")).stderr, /-: the size differs/);
  }));

test("several digests of one file all count", () =>
  inFolder({ a: "abc" }, async (root) => {
    const line = async (algorithm, text) =>
      `${algorithm.toUpperCase()} (a) = ${await fullHash(Buffer.from(text), { algorithm })}\n`;
    const list = async (md5, sha256) =>
      Buffer.from(await line("md5", md5) + await line("sha256", sha256));
    const [good, bad] = [await list("abc", "abc"), await list("abc", "abd")];
    for (const other of [root, good, Buffer.from(await line("sha256", "abc"))]) {
      assert.deepEqual([await diffTrees(good, other), await diffTrees(other, good)], [[], []]);
      assert.equal((await diffTrees(bad, other))[0].kind, "changed");
    }
  }));

test("--diff compares two files that are not manifests", () =>
  inFolder(
    { "a.mp4": MOVIE, "b.mp4": IN_A_GAP, "c.mp4": "short", m: `${ABC}  a\n` },
    async (cwd) => {
      const sampled = await sd(cwd, "--diff a.mp4 b.mp4");
      assert.deepEqual([sampled.code, /1 only sampled/.test(sampled.stderr)], [0, true]);
      assert.equal((await sd(cwd, "--diff a.mp4 b.mp4 --full")).stdout, "changed  b.mp4\n");
      assert.equal((await sd(cwd, "--diff a.mp4 c.mp4")).code, 1);
      assert.match((await sd(cwd, "--diff m a.mp4")).stderr, /not a manifest/);
    },
  ));

test("a line of spaces in --files-from is passed over", () =>
  inFolder({ a: "abc" }, async (cwd) => {
    assert.deepEqual(await sd(cwd, "--files-from -", " \t \na\n"), {
      code: 0,
      stdout: `${ABC}  a\n`,
      stderr: "",
    });
  }));

test("flags that were given are obeyed, and a list that fails throughout gets one hint", () =>
  inFolder({ a: MOVIE, b: MOVIE }, async (cwd) => {
    const list = `${KNOWN.percent}  a\n${KNOWN.percent}  b\n`;
    const { code, stderr } = await sd(cwd, "--check --full", list);
    assert.deepEqual([
      code,
      stderr.match(/nothing matched with the settings that were given/g).length,
    ], [1, 1]);
    const other = list.replaceAll(KNOWN.percent, `${await sparseHash(MOVIE, { coverage: 20 })}`);
    assert.equal((await sd(cwd, "--check", other)).stderr.match(/give their flags/g).length, 1);
    assert.equal((await sd(cwd, "--check -c 20", other)).code, 0);
  }));

test("an unknown algorithm gets a hint only where a name is near", async () => {
  const hintFor = (algorithm) =>
    sparseHash(MOVIE, { algorithm }).catch(({ message }) => /mean (\S+)\?/.exec(message)?.[1]);
  assert.deepEqual(await Promise.all(["TIGER", "sha265", "banana", "rot13"].map(hintFor)), [
    "tiger192,3",
    "sha256",
    undefined,
    undefined,
  ]);
});
