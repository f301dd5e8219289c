// Advice names options to a user of the module, and flags to a user of the command.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { sparseHash, verify } from "../../mod.ts";
import { checkManifest } from "../../src/tree/mod.ts";
import { inFolder } from "../helpers/files.ts";
import { cli } from "../helpers/programs.ts";

const [MD5, ODD] = ["0".repeat(32), "0".repeat(18)];
const CUSTOM = "full:custom:3:00";
const FILES = {
  a: "abc",
  custom: `${CUSTOM}  a\n`,
  odd: `${ODD}  a\n`,
  url: `${MD5}  http://127.0.0.1:1/a\n`,
};

async function check(list) {
  for await (const { error } of checkManifest(list)) if (error) throw error;
}

const CASES = [
  [
    (at) => check(at("odd")),
    "cut short, name its algorithm with the option algorithm",
    ["--check", "odd"],
    "cut short, name its algorithm with -a",
  ],
  [
    (at) => check(at("url")),
    "fetched only with the option remote",
    ["--check", "url"],
    "fetched only with --remote",
  ],
  [
    (at) => sparseHash(at("a"), { algorithm: "none" }),
    "(ALGORITHMS has all the names)",
    ["-a", "none", "a"],
    "(--list-algorithms has all the names)",
  ],
  [
    (at) => verify(at("a"), CUSTOM),
    "own: pass it as `algorithm`",
    ["--check", "custom"],
    "own: only the module can take one",
  ],
  [
    () => sparseHash(new Blob(["abc"]).stream()),
    'use the option scheme: "full" to hash all of it',
    ["-"],
    "use --full to hash all of it",
  ],
];

for (const [call, forModule, args, forCommand] of CASES) {
  test(`the advice for ${args.join(" ")} suits the module and the command`, () =>
    inFolder(FILES, async (cwd) => {
      const { message } = await call((name) => join(cwd, name)).catch((error) => error);
      assert.ok(message.includes(forModule), message);
      const { stderr } = await cli(args, { cwd });
      assert.ok(stderr.includes(forCommand), stderr);
    }));
}

test("the advice for a bare hex of the wrong length names options", async () => {
  await assert.rejects(verify(new Uint8Array(1), MD5), {
    message: /with the option algorithm \(md5 or xxh128\), and add the option scheme: "full" if/,
  });
  await assert.rejects(verify(new Uint8Array(1), ODD), {
    message: /cut short, name its algorithm with the option algorithm$/,
  });
});
