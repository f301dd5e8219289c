// Writing a manifest never destroys a file of another kind.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeManifest } from "../../src/tree/mod.ts";
import { ABC, KNOWN, MOVIE } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cliLine } from "../helpers/programs.ts";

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
        const { code, stderr } = await cliLine(cwd, line);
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
