// --include and --exclude, and the options behind them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hashTree, treeDigest } from "../../src/tree/mod.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cliLine, needs } from "../helpers/programs.ts";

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
    writeFiles(cwd, { m: (await cliLine(cwd, "-r --relative a")).stdout });
    assert.equal((await cliLine(cwd, "--diff a b --include src")).stdout, "changed  src/x\n");
    assert.equal(
      (await cliLine(cwd, "--check m --root b --include src")).stdout,
      "src/x: FAILED\n",
    );
    assert.equal((await cliLine(cwd, "--check m --root b --exclude src")).stdout, "y: OK\n");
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
        (await cliLine(cwd, `${mode} --include nothing`)).stderr,
        /warning: .* left no file/,
        mode,
      );
    }
  }));
