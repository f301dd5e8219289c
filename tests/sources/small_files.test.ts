// Small files take fewer or cheaper `stat` calls, where those prove as much as the usual ones.

import assert from "node:assert/strict";
import { mkdirSync, renameSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fullHashSync, matches } from "../../mod.ts";
import { settingsFrom } from "../../src/digest/settings.ts";
import { hashInput } from "../../src/hashing/hash_input.ts";
import { Disk, files } from "../../src/sources/disk.ts";
import { nodeFiles } from "../../src/sources/disk_node.ts";
import { openPath } from "../../src/sources/file.ts";
import { canReuseStat, noteStats } from "../../src/sources/stat_reuse.ts";
import { clock } from "../../src/support/timing.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { MOD_URL, needs, runSource } from "../helpers/programs.ts";

const fs = process.getBuiltinModule("node:fs");
const [EXT4, NFS, FAT, FUSE] = [0xef53, 0x6969, 0x4d44, 0x65735546];
const ONE_STAT = ["readSync", "fstatSync"];
const TWO_STATS = ["fstatSync", ...ONE_STAT];
const TRUSTS_CTIME = !("Deno" in globalThis) && process.platform === "linux";
let devices = 1e9;
const hexOf = (text) => fullHashSync(new TextEncoder().encode(text)).hex;

/**
 * Runs `use` on the files of Bun and Node, with a clock that is `aheadMs` ahead. It is given `open`
 * and `hash`, the `calls` since the last open, and `after`, for actions that follow the next call.
 * The files seem to be on a new device, whose file system has the `type` given.
 */
function watched(contents, aheadMs, use, type = EXT4) {
  return inFolder(contents, async (folder) => {
    const real = { readSync: fs.readSync, fstatSync: fs.fstatSync };
    const [{ wallTime }, { open: realOpen }] = [clock, files];
    const [calls, after, device, { statfsSync }] = [[], {}, devices++, fs];
    fs.statfsSync = () => ({ type });
    for (const name of Object.keys(real)) {
      fs[name] = (...args) => {
        const result = real[name](...args);
        if (args[1]?.bigint) return result;
        if (name === "fstatSync") result.dev = device;
        calls.push(name);
        const action = after[name];
        delete after[name];
        action?.();
        return result;
      };
    }
    clock.wallTime = () => wallTime() + aheadMs;
    files.open = nodeFiles.open.bind(nodeFiles);
    const open = (name) => {
      calls.length = 0;
      return openPath(name, new Disk(folder), { knownRegularFile: true });
    };
    const hash = (name, input = open(name)) => {
      try {
        return hashInput(input, settingsFrom({}), {}).hex;
      } finally {
        input.close();
      }
    };
    try {
      await use({ folder, open, hash, calls, after });
    } finally {
      Object.assign(fs, real, { statfsSync });
      clock.wallTime = wallTime;
      files.open = realOpen;
    }
  });
}

function overwrite(path) {
  writeFileSync(path, "SECOND");
  utimesSync(path, 1000, 1000);
}

const SETTLED = 60_000;
const SIZES = {
  small: bytesOf("text", 100),
  medium: bytesOf("text", 100_000),
  large: bytesOf("text", 2_000_000),
};
const TWO = { a: "first", b: "second" };

test("a settled small file takes one read and one stat", () =>
  watched(TWO, SETTLED, ({ hash, calls }) => {
    hash("a");
    assert.equal(hash("b"), hexOf("second"));
    assert.deepEqual(calls, TRUSTS_CTIME ? ONE_STAT : TWO_STATS);
  }));

test("an old ctime proves nothing on a server, or where programs can set it", async () => {
  for (const type of [NFS, FAT, FUSE]) {
    await watched(TWO, SETTLED, ({ folder, hash, calls, after }) => {
      hash("a");
      assert.equal(hash("b"), hexOf("second"));
      assert.deepEqual(calls, TWO_STATS);
      after.readSync = () => overwrite(join(folder, "b"));
      assert.throws(() => hash("b"), { code: "CHANGED" });
    }, type);
  }
});

test("a file with a recent ctime has a stat on both sides of its read, whatever its mtime", () =>
  watched(TWO, 0, ({ folder, hash, calls }) => {
    for (const name of ["a", "b"]) utimesSync(join(folder, name), 1000, 1000);
    hash("a");
    assert.equal(hash("b"), hexOf("second"));
    assert.deepEqual(calls, TWO_STATS);
  }));

test("bytes that were read before a write are dropped", () =>
  watched(TWO, SETTLED, ({ folder, hash, after }) => {
    const path = join(folder, "b");
    hash("a");
    after.readSync = () => {
      writeFileSync(path, "SECOND");
      utimesSync(path, 0, clock.wallTime() / 1000);
    };
    if (TRUSTS_CTIME) assert.equal(hash("b"), hexOf("SECOND"));
    else assert.throws(() => hash("b"), { code: "CHANGED" });
  }));

test("bytes are dropped if there were more or fewer of them than the stat says", () =>
  watched(TWO, SETTLED, ({ folder, hash, after }) => {
    for (const content of ["a longer one", "tiny"]) {
      hash("a");
      after.readSync = () => writeFileSync(join(folder, "b"), content);
      if (TRUSTS_CTIME) assert.equal(hash("b"), hexOf(content));
      else assert.throws(() => hash("b"), { code: "CHANGED" });
    }
  }));

test("a file that is read again from its descriptor is checked again", () =>
  watched(TWO, SETTLED, ({ folder, open, hash }) => {
    hash("a");
    const input = open("b");
    input.readSync(new Uint8Array(1), 0);
    assert.equal(hash("a"), hexOf("first"));
    overwrite(join(folder, "b"));
    assert.throws(() => hash("b", input), { code: "CHANGED" });
  }));

test("files that are only opened are not read", () =>
  watched(TWO, SETTLED, ({ open, hash, calls }) => {
    hash("a");
    open("b").close();
    open("a").close();
    assert.deepEqual(calls, ["fstatSync"]);
  }));

test("settled files of any size, alone or two at once, keep their own bytes", () => {
  const sizes = [1, 0, 5, 32_767, 32_768, 32_769, 9, 200_000];
  const contents = Object.fromEntries(sizes.map((size) => [size, bytesOf("text", size)]));
  return watched({ ...contents, a: "same", b: "size" }, SETTLED, async ({ folder, hash }) => {
    for (const size of sizes) assert.equal(hash(`${size}`), fullHashSync(contents[size]).hex);
    assert.equal(await matches(join(folder, "a"), join(folder, "b")), false);
    mkdirSync(join(folder, "folder"));
    hash("a");
    assert.throws(() => hash("folder"), { code: "NOT_A_FILE" });
  });
});

test(
  "a file is judged by its descriptor once its path leads elsewhere",
  needs("posix"),
  () =>
    inFolder({}, async (folder) => {
      const [here, there] = [join(folder, "here"), join(folder, "there")];
      for (const size of [100, 100_000, 2_000_000]) {
        const bytes = bytesOf("text", size);
        const moved = join(there + size, "file");
        mkdirSync(here);
        writeFileSync(join(here, "file"), bytes);
        const input = openPath("file", new Disk(here));
        renameSync(here, there + size);
        const { hex } = await hashInput(input, settingsFrom({}), {});
        assert.equal(hex, fullHashSync(bytes).hex);
        utimesSync(moved, 0, statSync(moved).mtimeMs / 1000 - 10);
        assert.throws(() => input.confirmUnchanged(), { code: "CHANGED" });
        input.close();
      }
    }),
);

test(
  "a file that is swapped between its stat and its open never gets a digest of mixed facts",
  needs("posix"),
  () =>
    inFolder({}, async (folder) => {
      const source = `import fs from "node:fs";
      import { fullHashSync } from "${MOD_URL}";
      import { clock } from "${new URL("src/support/timing.ts", MOD_URL)}";
      clock.wallTime = () => Date.now() + ${SETTLED};
      const at = (name) => ${JSON.stringify(folder)} + "/" + name;
      const swap = (from, to) => (fs.renameSync(at("here"), at(to)), fs.renameSync(at(from), at("here")));
      const host = globalThis.Deno ?? process.getBuiltinModule("node:fs");
      const { openSync } = host;
      for (const size of [100, 100_000, 2_000_000]) {
        for (const [name, length] of [["here", size], ["other", size + 1]]) {
          fs.mkdirSync(at(name), { recursive: true });
          fs.writeFileSync(at(name + "/file"), new Uint8Array(length));
        }
        fullHashSync(at("here/file")); // Shows that the two kinds of stat agree here.
        // The folders change places only during the open, so the path's stat is the same after it.
        host.openSync = (...args) => {
          swap("other", "aside");
          const file = openSync(...args);
          swap("aside", "other");
          return file;
        };
        try {
          console.log(fullHashSync(at("here/file"), { jobs: 1 }).size > size ? "other" : "cut short");
        } catch ({ code }) {
          console.log(code);
        }
        host.openSync = openSync;
      }`;
      for (const permissions of "Deno" in globalThis ? [["-A"], ["-R", "-W"]] : [[]]) {
        const { stdout, stderr } = await runSource(source, permissions);
        assert.match(stdout, /^((CHANGED|other)\n){2}other\n$/, stderr);
      }
    }),
);

test("a path's stat is reused only on a device where it has equalled a descriptor's", () => {
  const stat = { device: devices++, inode: 1, size: 5, modifiedMs: 1, changedMs: 1 };
  noteStats(stat, { ...stat, inode: 2 });
  assert.equal(canReuseStat(stat), false);
  noteStats(stat, stat);
  assert.equal(canReuseStat(stat), true);
  assert.equal(canReuseStat({ ...stat, inode: 0 }), false);
  assert.equal(canReuseStat({ ...stat, device: devices++ }), false);
});

test("without all of Deno's permissions, a write during the read is still noticed", () =>
  inFolder(SIZES, async (folder) => {
    const { stdout, stderr } = await runSource(
      `import { utimesSync } from "node:fs";
      import { sparseHash } from "${MOD_URL}";
      for (const path of ${JSON.stringify(Object.keys(SIZES).map((name) => join(folder, name)))}) {
        console.log(String((await sparseHash(path)).size));
        const onProgress = () => utimesSync(path, 1000, 1000);
        console.log(await sparseHash(path, { onProgress }).catch(({ code }) => code));
      }`,
      ["-R", "-W"],
    );
    assert.equal(stdout, "100\nCHANGED\n100000\nCHANGED\n2000000\nCHANGED\n", stderr);
  }));
