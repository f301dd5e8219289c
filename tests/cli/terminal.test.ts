// What the command prints only on a terminal.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ABC, KNOWN, MOVIE } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { command, needs, run, shellQuote } from "../helpers/programs.ts";

async function onTerminal(cwd, line, env = {}) {
  const argv = ["script", "-qec", `${shellQuote(command())} ${line}`, "/dev/null"];
  return (await run(argv, { cwd, env, input: line === "--check" ? "\x04" : null })).stdout;
}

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
