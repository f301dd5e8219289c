// The rules of Windows' paths are pure functions, and are tested here on any platform.

import assert from "node:assert/strict";
import { test } from "node:test";
import { expandWildcards } from "../../src/cli/wildcards.ts";
import {
  afterPrefix,
  isAbsolute,
  isSamePath,
  lastPart,
  normalise,
  prefixOf,
  resolvePath,
} from "../../src/support/paths.ts";
import { toPattern } from "../../src/tree/walk/glob.ts";

function assertCases(rule, windows, cases) {
  for (const [input, expected] of Object.entries(cases)) {
    assert.deepEqual(rule(input, windows), expected, input);
  }
}

test("a folder's prefix", () => {
  assertCases(prefixOf, true, {
    "Z:": "Z:",
    "Z:\\": "Z:/",
    "top\\": "top/",
    ".\\": "",
    "\\\\host\\share": "//host/share/",
  });
  assertCases(prefixOf, false, { "Z:": "Z:/", "a\\": "a\\/", "/": "/", "a//": "a/", ".": "" });
});

test("absolute paths, last parts and normal forms", () => {
  assertCases(isAbsolute, true, {
    "C:\\a": true,
    "c:/a": true,
    "\\a": true,
    "C:a": false,
    "a": false,
  });
  assertCases(isAbsolute, false, { "C:\\a": false, "/a": true });
  assertCases(lastPart, true, { "C:\\a\\b.sfv": "b.sfv", "b": "b" });
  assertCases(normalise, true, { "C:\\a\\.\\b\\..\\c": "C:/a/c", "\\\\host\\a": "//host/a" });
  assertCases(normalise, false, { "a/../../b": "../b", "//a//b/": "/a/b" });
});

test("a relative path starts from the base, and one on another drive does not", () => {
  const inBase = (path, windows) => resolvePath(windows ? "C:\\base" : "/base", path, windows);
  assertCases(inBase, true, {
    "a\\b": "C:/base/a\\b",
    "c:a": "C:/base/a",
    "Z:": "Z:",
    "Z:\\a": "Z:\\a",
  });
  assertCases(inBase, false, { "../a": "/base/../a", "/a": "/a", "": "" });
});

test("only Windows takes TOP for top", () => {
  assert.deepEqual([true, false].map((windows) => isSamePath("Z:\\TOP", "z:\\top", windows)), [
    true,
    false,
  ]);
  const afterTop = (path, windows) => afterPrefix(path, "TOP/", windows);
  assertCases(afterTop, true, { "top\\a": "a", "top/a": "a", "tops/a": undefined });
  assertCases(afterTop, false, { "top/a": undefined, "TOP\\a": "a" });
});

test("a backslash in a glob parts folders on Windows, and escapes elsewhere", () => {
  assertCases(toPattern, true, { "raw\\*": "raw/*", ".\\raw\\": "raw", "a\\(1)": "a/\\(1\\)" });
  assertCases(toPattern, false, { "raw\\*": "**/raw\\*" });
});

test("wildcards in a Windows argument are expanded", () => {
  const folders = {
    ".": ["top", "tip"],
    "top/": ["b.MKV", "a.mkv", "c"],
    "tip/": ["c"],
    "Z:": ["z"],
    "//?/C:/": ["x"],
  };
  const list = (folder) => folders[folder].map((name) => ({ name }));
  assertCases((argument) => expandWildcards(argument, list), true, {
    "top\\*": ["top/a.mkv", "top/b.MKV", "top/c"],
    "top\\*.*": ["top/a.mkv", "top/b.MKV", "top/c"],
    "top\\?.mkv": ["top/a.mkv", "top/b.MKV"],
    "t*\\a.mkv": ["top/a.mkv"],
    "Z:*": ["Z:z"],
    "\\\\?\\C:\\*": ["//?/C:/x"],
    "\\\\?\\C:\\x": ["\\\\?\\C:\\x"],
    "gone\\*": ["gone\\*"],
    "top\\[a].mkv": ["top\\[a].mkv"],
  });
});
