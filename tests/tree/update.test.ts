import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { test } from "node:test";
import { sparseHash } from "../../mod.ts";
import {
  checkManifest,
  diffTrees,
  hashTree,
  treeDigest,
  updateManifest,
} from "../../src/tree/mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { writeFiles } from "../helpers/files.ts";
import { inLibrary, opensDuring } from "../helpers/library.ts";
import {
  cli,
  command,
  needs,
  needsFileModes,
  ROOT,
  run,
  UNPRIVILEGED,
} from "../helpers/programs.ts";

const ABC = "78af5f94892f3950";
const MOVIE = bytesOf("binary", 1_048_576);
const IN_A_GAP = MOVIE.map((byte, i) => i === 20_000 ? ~byte : byte);
const FILES = { a: "abc", "dir/b": "bb", "dir/movie": MOVIE };
const permissions = ["-RW"];

test("a new manifest has labels, relative paths and stripes, and changes are no failure", () =>
  inLibrary(FILES, async ({ cwd, root, text }) => {
    const sd = () => cli(["--update", "m", "media"], { cwd, permissions });
    const first = await sd();
    assert.deepEqual([first.code, first.stdout], [
      0,
      "added    a\nadded    dir/b\nadded    dir/movie\n",
    ]);
    assert.equal(first.stderr, "sparsedigest: 3 files, 3 changes, 1.0 MiB read\n");
    fs.renameSync(join(root, "dir/movie"), join(root, "film"));
    fs.rmSync(join(root, "a"));
    writeFiles(root, { "dir/b": "longer", c: "new" });
    const second = await sd();
    assert.deepEqual([second.code, second.stdout], [
      0,
      "removed  a\nadded    c\nchanged  dir/b\nmoved    dir/movie -> film\n",
    ]);
    assert.equal(
      text(),
      (await cli(["-r", "--label", "--relative", "--scheme", "striped", root])).stdout,
    );
    assert.deepEqual(fs.readdirSync(cwd).sort(), ["m", "m.cache", "m.history", "media"]);
  }));

test("with nothing changed, no file is opened and the manifest is not written", () =>
  inLibrary(FILES, async ({ manifest, update }) => {
    await update();
    const { ino } = fs.statSync(manifest);
    assert.deepEqual(await opensDuring(async () => assert.deepEqual(await update(), [])), []);
    assert.equal(fs.statSync(manifest).ino, ino);
  }));

test(
  "renaming or swapping folders reads nothing, and the entries of what is gone are dropped",
  needs("posix"),
  () =>
    inLibrary({ "a/x": "1", "b/x": "22", "c/y": "3" }, async ({ root, manifest, update }) => {
      await update();
      for (const [from, to] of ["at", "ba", "tb", "cd"]) {
        fs.renameSync(join(root, from), join(root, to));
      }
      const opened = await opensDuring(async () =>
        assert.deepEqual(await update(), ["changed a/x", "changed b/x", "moved d/y"])
      );
      assert.deepEqual(opened, []);
      fs.rmSync(join(root, "a/x"));
      writeFiles(root, { "a/z": "4" });
      await update();
      const database = new DatabaseSync(`${manifest}.cache`);
      const names = database.prepare("SELECT folder || name AS name FROM files ORDER BY 1").all()
        .map((
          { name },
        ) => name);
      database.close();
      assert.deepEqual(names, ["a/z", "b/x", "d/y"]);
    }),
);

test("a time near the read, or in the future, is never trusted", () =>
  inLibrary({}, async ({ root, update, write, now }) => {
    write({ old: "1" }, now() - 60_000);
    write({ fresh: "2" }, now() - 2000);
    write({ future: "3" }, now() + 1e9);
    await update();
    write({ fresh: "4" }, fs.statSync(join(root, "fresh")).mtimeMs);
    const opened = await opensDuring(async () =>
      assert.deepEqual(await update({ trustMtime: true }), ["changed fresh"])
    );
    assert.deepEqual(opened, ["fresh", "future"]);
  }));

test("a ctime near the read is not trusted either", () =>
  inLibrary(FILES, async ({ manifest, root }) => {
    await updateManifest(manifest, root);
    assert.equal((await opensDuring(() => updateManifest(manifest, root))).length, 3);
  }, { ages: false }));

test("damage keeps its good line, on every run, until it is restored, touched or accepted", () =>
  inLibrary(FILES, async ({ cwd, root, manifest, update, text, damage, write }) => {
    await update();
    const good = text();
    await damage({ "dir/movie": IN_A_GAP });
    assert.deepEqual(
      await opensDuring(async () => assert.deepEqual(await update(), ["damaged dir/movie"])),
      ["dir/movie", "dir/movie"],
    );
    // Another use of the cache must not make it look like an edit.
    await Array.fromAsync(hashTree(root, { cache: `${manifest}.cache`, exclude: ["dir"] }));
    await diffTrees(manifest, root, { cache: `${manifest}.cache` });
    const { code, stdout } = await cli(["--update", "m", "media"], { cwd, permissions });
    assert.deepEqual([code, stdout, text()], [1, "damaged  dir/movie\n", good]);
    assert.deepEqual([await update({ algorithm: "md5" }), text().split("\n")[2]], [[
      "damaged dir/movie",
    ], good.split("\n")[2]]);

    await damage({ "dir/movie": MOVIE, a: "abd", "dir/b": "cc" });
    assert.deepEqual(await update(), ["damaged a", "damaged dir/b"]);
    write({ a: "abd" });
    assert.deepEqual(await update(), ["changed a", "damaged dir/b"]);
    assert.deepEqual([await update({ force: true }), await update()], [["changed dir/b"], []]);
  }));

test("--check always reads, and tells damage from an edit by the cache, in a copy too", () =>
  inLibrary(FILES, async ({ cwd, root, manifest, update, damage, write }) => {
    await update();
    await damage({ "dir/movie": IN_A_GAP });
    write({ a: "abd" });
    fs.renameSync(root, join(cwd, "backup"));
    const before = fs.readFileSync(`${manifest}.cache`);
    const results = await Array.fromAsync(checkManifest(manifest, { root: join(cwd, "backup") }));
    assert.deepEqual(results.map(({ reason }) => reason), ["modified", undefined, "damaged"]);
    const { stderr } = await cli(["--check", "m", "--root", "backup"], { cwd });
    assert.match(
      stderr,
      /a: was modified[^]*dir\/movie: is damaged.* in slice 0; .* replace it with a good copy\n/,
    );
    assert.deepEqual(fs.readFileSync(`${manifest}.cache`), before);
    const changes = await updateManifest(manifest, join(cwd, "backup"));
    assert.deepEqual(changes.map(({ kind }) => kind), ["changed", "damaged"]);
  }));

test("under samples, a new mtime is `touched`, until an update has recorded it", () =>
  inLibrary(FILES, async ({ update, write }) => {
    await update({ scheme: "percent" });
    write({ "dir/movie": IN_A_GAP, a: "abc" });
    await assert.rejects(
      update({ apply: () => assert.fail("the build broke") }),
      /the build broke/,
    );
    assert.deepEqual([await update(), await update()], [["touched dir/movie"], []]);
  }));

test("apply comes before the manifest, which stays if it throws; what was read is not read again", () =>
  inLibrary(FILES, async ({ update, text, write }) => {
    await update();
    const old = text();
    write({ a: "abd" });
    const apply = async (changes) => {
      await Promise.resolve();
      assert.deepEqual([changes, text()], [
        [{ kind: "changed", path: "a", reason: "content" }],
        old,
      ]);
      throw new RangeError();
    };
    await assert.rejects(update({ apply }), RangeError);
    assert.equal(text(), old);
    assert.deepEqual(
      await opensDuring(async () => assert.deepEqual(await update(), ["changed a"])),
      [],
    );
  }));

test("an existing manifest keeps its settings, paths, comments and line format", async () => {
  const styles = [
    [{ scheme: "full", algorithm: "sha256" }, (d, path) => `${d.hex}  ./${path}\n`],
    [
      { scheme: "full", algorithm: "blake3" },
      (d, path) => `${d.hex.toUpperCase()} *media/${path}\r\n`,
    ],
    [{ scheme: "full" }, (d, path) => `${d.hex}  ${path}\n`],
    [{}, (d, path) => `${d.hex}  ${path}\n`],
    [{ scheme: "striped" }, (d, path) => `${d.hex}  ${path}\n`],
    [{ coverage: 33 }, (d, path) => `${d.label}  ${path}\n`],
    [{ scheme: "full", algorithm: "md5" }, (d, path) => `MD5(${path})= ${d.hex}\n`],
    [{ scheme: "full", algorithm: "sha1" }, (d, path) => `${d.hex}  ${path}\0`],
    [{ scheme: "full", algorithm: "crc32b" }, (d, path) => `${path} ${d.hex.toUpperCase()}\r\n`],
  ];
  const before = { "0": MOVIE.subarray(1), ...FILES };
  const after = {
    "0": MOVIE.subarray(2),
    "1": MOVIE.subarray(3),
    "dir/b": "bb",
    "dir/movie": MOVIE,
    z: "z",
  };
  for (const [options, line] of styles) {
    const listOf = async (files) => {
      const lines = await Promise.all(
        Object.entries(files).map(async ([path, content]) =>
          line(await sparseHash(Buffer.from(content), options), path)
        ),
      );
      const ending = /[\r\n\0]+$/.exec(lines[0])[0];
      return lines.toSpliced(2, 0, ...ending === "\0" ? [] : [`; the films${ending}`]).join("");
    };
    await inLibrary(after, async ({ root, cwd }) => {
      const manifest = join(cwd, options.algorithm === "crc32b" ? "m.sfv" : "m");
      fs.writeFileSync(manifest, await listOf(before));
      const kinds = (await updateManifest(manifest, root)).map(({ kind }) => kind);
      assert.deepEqual(kinds, ["changed", "added", "removed", "added"], `${line}`);
      assert.equal(fs.readFileSync(manifest, "utf8"), await listOf(after));
      assert.deepEqual(await opensDuring(() => updateManifest(manifest, root)), []);
    });
  }
});

test("our JSON, and a list with several digests of each file, are kept so", () =>
  inLibrary(FILES, async ({ root, manifest, update, text, write }) => {
    const tagged = async (algorithm) =>
      (await cli(["-r", "--relative", "--tag", "-a", algorithm, root])).stdout;
    const makers = [
      async () => (await cli(["-r", "--relative", "--json", root])).stdout,
      async () => (await tagged("md5") + await tagged("sha1")).split(/^/m).sort().join(""),
    ];
    for (const [i, make] of makers.entries()) {
      fs.writeFileSync(manifest, await make());
      write({ a: `edit ${i}`, [`new${i}`]: `${i}` });
      assert.deepEqual(await update(), ["changed a", `added new${i}`]);
      assert.equal(i === 0 ? text() : text().split(/^/m).sort().join(""), await make());
    }
  }));

test(
  "sha256sum still reads a SHA256SUMS, with globs remembered in it",
  needs("posix", "sha256sum"),
  () =>
    inLibrary({ ...FILES, SHA256SUMS: "", "x.tmp": "x" }, async ({ root: cwd, write }) => {
      const sd = async (...args) => (await cli(args, { cwd, permissions })).stdout;
      await sd("--update", "SHA256SUMS", ".", "--exclude", "*.tmp");
      write({ "y.tmp": "y", "new\nline": "n" });
      assert.equal(await sd("--diff", "SHA256SUMS", "."), "added    new\\nline\n");
      assert.equal(await sd("--update", "SHA256SUMS", "."), "added    new\\nline\n");
      const { code, stdout } = await run(["sha256sum", "--strict", "-c", "SHA256SUMS"], { cwd });
      assert.deepEqual([code, stdout.match(/: OK/g).length], [0, 4]);
      assert.equal(
        await sd("--update", "SHA256SUMS", ".", "--exclude", "dir"),
        "removed  dir/b\nremoved  dir/movie\nadded    x.tmp\nadded    y.tmp\n",
      );
      assert.deepEqual(fs.readFileSync(join(cwd, "SHA256SUMS"), "utf8").match(/^#.*/gm), [
        '# sparsedigest: exclude "dir"',
      ]);
      assert.doesNotMatch(
        await sd("-r", "-o", "SHA256SUMS", ".") + fs.readFileSync(join(cwd, "SHA256SUMS")),
        /cache/,
      );
    }),
);

test("a format that we cannot write is refused", () =>
  inLibrary(FILES, async ({ manifest, update }) => {
    for (
      const name of [
        "SHA256SUMS.asc",
        "hashdeep.txt",
        "powershell.csv",
        "powershell.json",
        "certutil.txt",
        "tagged-base64.txt",
      ]
    ) {
      const content = fs.readFileSync(join(ROOT, "tests/checksum-files", name));
      fs.writeFileSync(manifest, content);
      await assert.rejects(update(), /cannot be updated, because we cannot write/, name);
      assert.deepEqual(fs.readFileSync(manifest), content);
    }
    fs.writeFileSync(manifest, `XXH3 (a) = ${ABC}\n`);
    await assert.rejects(update({ scheme: "striped" }), /cannot write striped/);
  }));

test("other settings rehash each file, after a real read against its old line", () =>
  inLibrary(FILES, async ({ root, update, text, write }) => {
    await update({ scheme: "bounded", samples: 8 });
    write({ a: "abd" });
    const opened = await opensDuring(async () =>
      assert.deepEqual(await update({ algorithm: "md5" }), ["changed a"])
    );
    assert.equal(opened.length, 6);
    const fresh = await cli([
      "-r",
      "--label",
      "--relative",
      "--scheme=bounded",
      "--samples=8",
      "-amd5",
      root,
    ]);
    assert.equal(text(), fresh.stdout);
    assert.deepEqual(await opensDuring(() => update({ algorithm: "md5" })), []);
  }));

test("an empty folder replaces nothing, unless that is forced", () =>
  inLibrary(FILES, async ({ cwd, root, update, text, write }) => {
    await update();
    const good = text();
    fs.renameSync(root, join(cwd, "away"));
    fs.mkdirSync(root);
    await assert.rejects(update(), { code: "NOT_FOUND", message: /not mounted/ });
    assert.equal(text(), good);
    fs.rmdirSync(root);
    fs.renameSync(join(cwd, "away"), root);
    assert.deepEqual(await opensDuring(update), []);
    for (const name of Object.keys(FILES)) fs.rmSync(join(root, name));
    assert.equal((await update({ force: true })).length, 3);
    write({ a: "abc" });
    assert.deepEqual([await update(), text()], [
      ["added a"],
      `striped-n10-b4194304:xxh3:3:${ABC}  a\n`,
    ]);
  }));

test(
  "what cannot be read keeps its old line",
  needsFileModes(),
  () =>
    inLibrary({ ...FILES, z: "z" }, async ({ cwd, root, update, text, write }) => {
      await update();
      const old = text().split("\n");
      write({ a: "abd", z: "zz" });
      for (const name of ["a", "dir"]) fs.chmodSync(join(root, name), 0);
      const { code, stdout } = await run([
        ...UNPRIVILEGED,
        ...command(permissions),
        "--update",
        "m",
        "media",
      ], { cwd });
      fs.chmodSync(join(root, "dir"), 0o700);
      assert.deepEqual([code, stdout, text().split("\n").slice(0, 3)], [
        1,
        "changed  z\n",
        old.slice(0, 3),
      ]);
    }),
);

test(
  "trustMtime goes by path, size and mtime alone",
  needs("posix"),
  () =>
    inLibrary(FILES, async ({ cwd, root, update }) => {
      await update();
      fs.renameSync(root, join(cwd, "first"));
      fs.cpSync(join(cwd, "first"), root, { recursive: true, preserveTimestamps: true });
      assert.deepEqual(await opensDuring(() => update({ trustMtime: true })), []);
      assert.equal((await opensDuring(update)).length, 3);
    }),
);

test("a cache makes -r, --diff and --tree incremental, and is not listed", () =>
  inLibrary(FILES, async ({ cwd, root, write }) => {
    const cache = join(root, "c.db");
    fs.cpSync(root, join(cwd, "copy"), { recursive: true });
    const { hex } = await treeDigest(root);
    const all = async () => [
      (await treeDigest(root, { cache })).hex,
      await diffTrees(join(cwd, "copy"), root, { cache }),
    ];
    await all();
    assert.deepEqual(await opensDuring(async () => assert.deepEqual(await all(), [hex, []])), []);
    write({ a: "abd" });
    assert.deepEqual(await opensDuring(async () => assert.equal((await all())[1][0].path, "a")), [
      "a",
    ]);
    const { stdout } = await cli(["-r", root, "--cache", cache], { permissions });
    assert.equal(stdout, (await cli(["-r", root, "--exclude", "c.db"])).stdout);
  }));

test("a broken cache is rebuilt, and a file that is not a cache is never replaced", () =>
  inLibrary(FILES, async ({ manifest, update, text, notes }) => {
    const cache = `${manifest}.cache`;
    await update();
    const [good, bytes] = [text(), fs.readFileSync(cache)];
    const edited = (from, to) => Buffer.from(bytes.toString("latin1").replace(from, to), "latin1");
    for (
      const broken of [
        bytes.subarray(0, 200),
        edited("CREATE TABLE files", "CREATE TABLD files"),
        edited("listed TEXT", "lasted TEXT"),
        Buffer.from(bytes).fill(64, 47, 48), // The number of the schema's format.
        Buffer.from(bytes).fill(7, 4096),
        Buffer.from(bytes).fill(0, 0, 16),
      ]
    ) {
      fs.writeFileSync(cache, broken);
      assert.deepEqual([await update(), text()], [[], good]);
      assert.match(notes.splice(0).join(), /is broken/);
      assert.deepEqual([await opensDuring(update), notes], [[], []]);
    }
    fs.writeFileSync(cache, edited(ABC, "0".repeat(16)));
    assert.deepEqual([await update(), text()], [[], good], "a flipped row is not believed");

    fs.rmSync(cache);
    const theirs = new DatabaseSync(cache);
    theirs.exec("CREATE TABLE photos (name)");
    theirs.close();
    const newer = Buffer.from(bytes).fill(9, 63, 64);
    for (const content of [fs.readFileSync(cache), MOVIE, Buffer.from("x"), newer]) {
      fs.writeFileSync(cache, content);
      if (content !== newer) {
        await assert.rejects(update({ cache }), /is not a cache, so it will not be replaced/);
      }
      assert.deepEqual([await update(), notes.splice(0).length], [[], 1]);
      assert.deepEqual(fs.readFileSync(cache), Buffer.from(content));
    }
    await assert.rejects(update({ cache: manifest }), { code: "INVALID_OPTION" });
  }));

test("a second update of the same manifest gets a clear error", () =>
  inLibrary(FILES, async ({ cwd, update, text, write }) => {
    const apply = async () => {
      await assert.rejects(update(), /m\.cache: is in use by another run/);
      const { code, stderr } = await cli(["--update", "m", "media"], { cwd, permissions });
      assert.deepEqual([code, /is in use by another run/.test(stderr)], [1, true]);
    };
    assert.equal((await update({ apply })).length, 3);
    write({ a: "abd" });
    const overtake = () => (write({ a: "newest" }), update({ cache: join(cwd, "other") }));
    await assert.rejects(update({ apply: overtake }), /was written by another run/);
    assert.match(text(), /xxh3:6:\w+ {2}a\n/);
  }));

test(
  "Deno and Bun share one cache",
  needs("deno", "bun"),
  () =>
    inLibrary(FILES, async ({ cwd, update }) => {
      await update();
      for (const runtime of [["deno", "run", "-q", "-RW"], ["bun"]]) {
        const { stderr } = await run([...runtime, join(ROOT, "cli.ts"), "--update", "m", "media"], {
          cwd,
        });
        assert.match(stderr, /3 files, no changes\n/);
      }
    }),
);

test("the lines of files in other folders are not dropped as gone", () =>
  inLibrary(FILES, async ({ cwd, text }) => {
    writeFiles(cwd, { "other/x": "x" });
    for (const other of ["other", join(cwd, "other")]) {
      const { stdout: list } = await cli(["-r", "media", other], { cwd });
      writeFiles(cwd, { m: list });
      const { code, stderr } = await cli(["--update", "m", "media"], { cwd, permissions });
      assert.deepEqual([code, /is listed, but lies outside media/.test(stderr), text()], [
        1,
        true,
        list,
      ]);
    }
  }));

test("a file that changes between its check and its rehash keeps its old line", () =>
  inLibrary({ a: "abc" }, async ({ update, text, write }) => {
    await update();
    const [old, errors] = [text(), []];
    const options = { algorithm: "md5", force: true, onError: ({ code }) => errors.push(code) };
    await opensDuring(() => update(options), (count) => count === 2 && write({ a: "abd" }));
    assert.deepEqual([errors, text()], [["CHANGED"], old]);
  }));
