import assert from "node:assert/strict";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { hashTree, writeManifest } from "../../src/tree/mod.ts";
import { ABC } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import {
  cli,
  cliProcess,
  command,
  IS_DENO,
  needs,
  run,
  shellQuote,
  start,
} from "../helpers/programs.ts";

const OLD = `${ABC}  old\n`;

const contentOf = (folder: string, name: string) => readFileSync(join(folder, name), "utf8");
const namesIn = (folder: string) => readdirSync(folder).sort();

test("-o writes what would have been printed, and leaves nothing else", () =>
  inFolder({ "d/a": "abc" }, async (cwd) => {
    for (const args of [["-r", "d"], ["-r", "--json", "d"]]) {
      const { code, stdout } = await cli([...args, "-o", "sums"], { cwd });
      assert.deepEqual([code, stdout], [0, ""]);
      assert.equal(contentOf(cwd, "sums"), (await cli(args, { cwd })).stdout);
      assert.deepEqual(namesIn(cwd), ["d", "sums"]);
    }
  }));

test("-o inside the tree does not list itself, however it is spelled", () =>
  inFolder({ "d/a": "abc", "d/sub/sums": "abc" }, async (cwd) => {
    for (const target of ["d/sums", "d/sums", join(cwd, "d/sub/../sums")]) {
      await cli(["-r", "--relative", "-o", target, "d"], { cwd });
      assert.equal(contentOf(cwd, "d/sums"), `${ABC}  a\n${ABC}  sub/sums\n`);
    }
  }));

for (const signal of ["SIGKILL", "SIGINT", "SIGTERM", "SIGHUP"] as const) {
  test(
    `the old manifest is whole after ${signal} during -o`,
    needs("posix"),
    () =>
      inFolder({ a: "abc", sums: OLD }, async (cwd) => {
        // The list stays open, and the error shows that the line before it has been written.
        const argv = [...command(["-RW"]), "-o", "sums", "a", "--files-from", "-"];
        const { child, result } = start(argv, { cwd, input: null });
        child.stdin.write("gone\n");
        // Deno's `child.kill` would end the list too.
        child.stderr.once("data", () => process.kill(child.pid!, signal));
        assert.match((await result).stderr, /gone: no such file/);
        assert.equal(contentOf(cwd, "sums"), OLD);
        assert.equal(namesIn(cwd).length, 2);

        await cli(["-r", "-o", "sums", "."], { cwd });
        assert.equal(contentOf(cwd, "sums"), `${ABC}  a\n`);
      }),
  );
}

test("-o keeps the good lines of a run, but not a run with only errors", () =>
  inFolder({ a: "abc", sums: OLD }, async (cwd) => {
    assert.equal((await cli(["-o", "sums", "gone"], { cwd })).code, 1);
    assert.equal(contentOf(cwd, "sums"), OLD);
    assert.equal((await cli(["-o", "sums", "gone", "a"], { cwd })).code, 1);
    assert.equal(contentOf(cwd, "sums"), `${ABC}  a\n`);
    assert.equal((await cli(["-o", "a", "a"], { cwd })).code, 2);
    assert.equal(contentOf(cwd, "a"), "abc");
    assert.deepEqual(namesIn(cwd), ["a", "sums"]);
  }));

test(
  "a write that fails leaves the old manifest",
  needs("posix", "sh"),
  () =>
    inFolder({ a: "abc", sums: OLD }, async (cwd) => {
      const argv = [...command(["-RW"]), "-o", "sums", ...Array(200).fill("a")];
      const line = `trap '' XFSZ; ulimit -f 1; exec ${shellQuote(argv)}`;
      // The limit would hit the runtime's caches too.
      const env = { BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" };
      const { code, stderr } = await run(["sh", "-c", line], { cwd, env });
      assert.equal(code, 1);
      assert.match(stderr, /sparsedigest: sums: /);
      assert.deepEqual([contentOf(cwd, "sums"), namesIn(cwd)], [OLD, ["a", "sums"]]);
    }),
);

if (IS_DENO) {
  test(
    "-o on Deno names the permission that it needs",
    () =>
      inFolder({ a: "abc" }, async (cwd) => {
        const { code, stderr } = await cliProcess(["-o", "sums", "a"], { cwd });
        assert.equal(code, 1);
        assert.match(stderr, /^sparsedigest: sums: .*--allow-write/);
        const narrow = await cliProcess(["-o", "sums", "a"], { cwd, permissions: ["-R", "-W=."] });
        assert.equal(narrow.code, 0, narrow.stderr);
      }),
  );
}

test(
  "writeManifest keeps the file's mode, and writes through a link",
  needs("posix"),
  () =>
    inFolder({ "d/a": "abc", real: OLD }, async (folder) => {
      chmodSync(join(folder, "real"), 0o660);
      symlinkSync("real", join(folder, "link"));
      await writeManifest(join(folder, "link"), hashTree(join(folder, "d"), { scheme: "full" }));
      assert.equal(contentOf(folder, "real"), `full:xxh3:3:${ABC}  a\n`);
      assert.equal(statSync(join(folder, "real")).mode & 0o777, 0o660);
      assert.ok(lstatSync(join(folder, "link")).isSymbolicLink());
    }),
);

test("writeManifest inside the tree does not list its draft", () =>
  inFolder({ a: "abc" }, async (folder) => {
    await writeManifest(join(folder, "sums"), hashTree(folder, { scheme: "full" }));
    assert.equal(contentOf(folder, "sums"), `full:xxh3:3:${ABC}  a\n`);
  }));

test("writeManifest changes nothing when it fails", () =>
  inFolder({ "d/a": "abc", sums: OLD }, async (folder) => {
    const failing = hashTree(join(folder, "d"), { scheme: "oshash" });
    await assert.rejects(writeManifest(join(folder, "sums"), failing), { code: "TOO_SMALL" });
    await assert.rejects(writeManifest(join(folder, "d"), []), { code: "NOT_A_FILE" });
    await assert.rejects(writeManifest(join(folder, "gone/sums"), []), { code: "NOT_FOUND" });
    assert.deepEqual([contentOf(folder, "sums"), namesIn(folder)], [OLD, ["d", "sums"]]);
  }));

test("-o replaces neither a binary file, nor a manifest with nothing", () =>
  inFolder({ "a.mkv": "\0movie", "b.mkv": "b", "sums": OLD }, async (cwd) => {
    const refusals = {
      "a.mkv": [["b.mkv"], /a.mkv: is not a manifest/, "\0movie"],
      "sums": [["-r", "--include=*.MKV", "."], /no file was found/, OLD],
    };
    for (const [target, [args, message, content]] of Object.entries(refusals)) {
      const { code, stderr } = await cli(["-o", target, ...args], { cwd });
      assert.match(stderr, message);
      assert.deepEqual([code, readFileSync(join(cwd, target), "utf8")], [1, content]);
    }
  }));

test("a manifest that is too large to hold in memory is written whole", () =>
  inFolder({}, async (folder) => {
    const entries = Array.from(
      { length: 20_000 },
      (_, i) => ({ path: `${i}`.padEnd(1000, "x"), digest: { label: ABC } }),
    );
    await writeManifest(join(folder, "sums"), entries);
    assert.ok(
      contentOf(folder, "sums") === entries.map(({ path }) => `${ABC}  ${path}\n`).join(""),
    );
  }));
