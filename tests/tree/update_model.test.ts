// Whatever happens to the folder and to the runs, the manifest is whole and true.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { files as fileSystem } from "../../src/sources/disk.ts";
import { hashTree } from "../../src/tree/mod.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { bytesOf } from "../helpers/content.ts";
import { inLibrary } from "../helpers/library.ts";
import { command, needs, run, shellQuote, start } from "../helpers/programs.ts";

async function freshLines(root, options = { scheme: "striped" }) {
  return (await Array.fromAsync(hashTree(root, options))).map(({ path, digest }) =>
    `${digest.label}  ${path}\n`
  );
}

/** Gives each file a ctime that moves with every write, as if a second had passed in between. */
async function withSlowHands(use) {
  const { stat, open } = fileSystem;
  const writes = new Map();
  const aged = (real) => ({ ...real, changedMs: 1000 * (writes.get(real.inode) ?? 0) });
  let count = 0;
  fileSystem.stat = (path) => aged(stat.call(fileSystem, path));
  fileSystem.open = (path, listed) => {
    const file = open.call(fileSystem, path, listed);
    const realStat = file.stat.bind(file);
    return Object.assign(file, { opened: aged(file.opened), stat: () => aged(realStat()) });
  };
  try {
    await use((path) => writes.set(stat.call(fileSystem, path).inode, ++count));
  } finally {
    Object.assign(fileSystem, { stat, open });
  }
}

const folder = fc.constantFrom("a", "b", "c");
const name = fc.tuple(folder, fc.constantFrom("x", "y", "sub/z")).map((parts) => parts.join("/"));
const step = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constant("write"), name, fc.nat(5)) },
  { weight: 2, arbitrary: fc.tuple(fc.constant("rot"), name) },
  fc.tuple(fc.constant("remove"), name),
  fc.tuple(fc.constant("rename"), name, name),
  fc.tuple(fc.constant("swap"), folder, folder),
  fc.tuple(fc.constant("killed run"), fc.nat(3)),
  { weight: 3, arbitrary: fc.tuple(fc.constant("update")) },
);

test(
  "after any history, only damaged lines differ from a manifest made afresh",
  needs("posix"),
  async () => {
    let damages = 0;
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 40 }), (steps) =>
        inLibrary(
          { "a/x": "1", "b/x": "2", "c/x": "3", keep: "" },
          ({ root, write, update, text }) =>
            withSlowHands(async (noteWrite) => {
              const at = (path) => join(root, path);
              const put = (
                path,
                content,
                mtimeMs,
              ) => (write({ [path]: content }, mtimeMs), noteWrite(at(path)));
              const versionOf = (path) =>
                `${fs.statSync(at(path)).size} ${fs.statSync(at(path)).mtimeMs}`;
              /** The line of each path, and the size and mtime that it was recorded with. */
              let listed = new Map();
              const actions = {
                write: (path, n) => put(path, n === 5 ? bytesOf("binary", 700_000) : `${n}`),
                rot: (path) =>
                  fs.existsSync(at(path)) && put(
                    path,
                    fs.readFileSync(at(path)).map((byte) => byte ^ 1),
                    fs.statSync(at(path)).mtimeMs,
                  ),
                remove: (path) => fs.rmSync(at(path), { force: true }),
                rename(from, to) {
                  fs.mkdirSync(dirname(at(to)), { recursive: true });
                  if (fs.existsSync(at(from))) fs.renameSync(at(from), at(to));
                },
                swap: (a, b) =>
                  a !== b &&
                  [[a, "t"], [b, a], ["t", b]].forEach(([from, to]) =>
                    fs.renameSync(at(from), at(to))
                  ),
                async "killed run"(left) {
                  const die = () => assert.fail("killed");
                  await assert.rejects(
                    update({ onProgress: () => left-- === 0 && die(), apply: die }),
                    /killed/,
                  );
                },
                async update() {
                  const damaged = (await update()).filter((change) => change.startsWith("damaged"))
                    .map((change) => change.slice(8));
                  const next = new Map();
                  for (const line of await freshLines(root)) {
                    const path = line.slice(line.indexOf("  ") + 2, -1);
                    const old = listed.get(path);
                    const isRotten = old?.version === versionOf(path) && old.line !== line;
                    assert.equal(damaged.includes(path), isRotten, path);
                    next.set(path, isRotten ? old : { line, version: versionOf(path) });
                  }
                  listed = next;
                  damages += damaged.length;
                  assert.equal(text(), [...listed.values()].map(({ line }) => line).join(""));
                },
              };
              for (const [action, ...args] of [...steps, ["update"]]) {
                await actions[action](...args);
              }
            }),
        )),
      { seed: SEED, numRuns: 60 },
    );
    assert.ok(damages > 10, `only ${damages} damaged files were met`);
  },
);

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
          numRuns: 100,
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
      assert.match((await run(argv, { cwd })).stderr, /1 file, 1 change, 0 B read/);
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
