// Whenever a run is killed or its disk fills up, the manifest is whole and true.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { hashTree } from "../../src/tree/mod.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { inLibrary } from "../helpers/library.ts";
import { command, needs, run, shellQuote, start } from "../helpers/programs.ts";

async function freshLines(root, options = { scheme: "striped" }) {
  return (await Array.fromAsync(hashTree(root, options))).map(({ path, digest }) =>
    `${digest.label}  ${path}\n`
  );
}

const MANY = Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`${i % 9}/${i}`, `${i}`]));

test(
  "after SIGKILL at any moment, the manifest is the old one or the new one",
  needs("posix"),
  () =>
    inLibrary(MANY, async ({ cwd, root, write, text }) => {
      const argv = [...command(["-RW"]), "--update", "m", "media"];
      await run(argv, { cwd });
      const began = performance.now();
      await run(argv, { cwd });
      let span = performance.now() - began;
      const outcomes = { old: 0, new: 0 };
      for (
        const [i, share] of fc.sample(fc.double({ min: 0.3, max: 1.3, noNaN: true }), {
          seed: SEED,
          numRuns: 60,
        }).entries()
      ) {
        const old = text();
        write({ [`${i % 9}/${i}`]: `edit ${i}` });
        const { child, result } = start(argv, { cwd });
        const ended = await Promise.race([result, sleep(span * share)]);
        if (!ended && child.exitCode === null) process.kill(child.pid, "SIGKILL");
        assert.doesNotMatch((await result).stderr, /broken|in use|damaged|not a/);
        const outcome = text() === old ? "old" : "new";
        if (outcome === "new") assert.equal(text(), (await freshLines(root)).join(""));
        outcomes[outcome]++;
        // The kills close in on the moment of the rename, on a machine of any speed.
        span *= outcome === "old" ? 1.05 : 0.95;
      }
      assert.ok(outcomes.old > 10 && outcomes.new > 10, JSON.stringify(outcomes));
      assert.equal((await run(argv, { cwd })).code, 0);
      assert.equal(text(), (await freshLines(root)).join(""));
    }),
);

test(
  "a killed run goes on from its last commit",
  needs("posix"),
  () =>
    inLibrary({ a: "abc" }, async ({ cwd, root }) => {
      const argv = [
        ...command(["-RW"]),
        "--update",
        "m",
        "media",
        "--trust-mtime",
        "--full",
        "-a",
        "md2",
      ];
      fs.writeFileSync(join(root, "huge"), "");
      fs.truncateSync(join(root, "huge"), 2 ** 36);
      const { child, result } = start(argv, { cwd });
      const isSaved = () =>
        fs.existsSync(join(cwd, "m.cache")) &&
        fs.readFileSync(join(cwd, "m.cache")).includes("full:md2");
      while (!isSaved() && child.exitCode === null) await sleep(50);
      await sleep(500);
      process.kill(child.pid, "SIGKILL");
      await result;
      fs.rmSync(join(root, "huge"));
      assert.match((await run(argv, { cwd })).stderr, /1 file, 1 change\n/);
    }),
);

test(
  "on a disk that fills up, the manifest is the old one or the new one",
  needs("linux", "sh"),
  () =>
    inLibrary(MANY, async ({ cwd, root, update, write, text }) => {
      await update();
      const outcomes = new Set();
      // In blocks of 512 bytes: too little for anything, for the manifest, for the cache, and enough.
      for (const blocks of [0, 20, 60, 2000]) {
        const old = text();
        write({ "0/0": `edit ${blocks}` });
        const line = `trap '' XFSZ; ulimit -f ${blocks}; exec ${
          shellQuote(command(["-RW"]))
        } --update m media`;
        const { code, stderr } = await run(["sh", "-c", line], {
          cwd,
          env: { BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" },
        });
        assert.equal(text(), code === 0 ? (await freshLines(root)).join("") : old, stderr);
        assert.deepEqual(fs.readdirSync(cwd).filter((name) => name.endsWith(".tmp")), []);
        outcomes.add(code);
      }
      assert.deepEqual([...outcomes], [1, 0]);
    }),
);
