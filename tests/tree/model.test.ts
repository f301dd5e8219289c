// Random lives of a library, against a model that knows the true content of each file.
// For a longer search, set SPARSEDIGEST_LIVES and SPARSEDIGEST_SEED.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import fc from "fast-check";
import { sparseHashSync } from "../../mod.ts";
import { AtomicWriter } from "../../src/manifest/atomic_writer.ts";
import { FolderCache } from "../../src/tree/cache/folder_cache.ts";
import { Database } from "../../src/tree/cache/sqlite.ts";
import {
  checkManifest,
  diffTrees,
  hashTree,
  scrubManifest,
  updateManifest,
} from "../../src/tree/mod.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { withMethods } from "../helpers/patch.ts";
import { DAY, HOUR, inVirtualLibrary } from "../helpers/virtual_disk.ts";

const LIVES = Number(process.env.SPARSEDIGEST_LIVES ?? 30);
const SETTINGS = { scheme: "striped", slices: 2 };
const FOLDERS = ["p", "q", "p/r", "s"];
/** So few that a scrub never refuses for the number of changes. */
const PATHS = ["a", "b", "c", "p/a", "p/b", "p/r/a", "q/a", "q/b", "s/a", "s/b"];
const HELD = ["damaged", "suspect", "missing"];

const labelOf = (bytes) => sparseHashSync(bytes, SETTINGS).label;
const labelsIn = (text) => text.match(/^striped\S+/gm) ?? [];
const pick = (items, n) => items[n % items.length];
const isBelow = (path, folder) => folder === "" || path.startsWith(`${folder}/`);

/**
 * What the model knows of a file is kept on the virtual disk's own object:
 * - `good` is what the user last wrote, so the file has rotted if its bytes are others.
 * - `guarded` is set once a run has listed that content. From then on rot must be found, unless
 *   one of the losses of evidence in `excuse` comes first.
 */
class Life {
  everListed = new Set();
  /** Paths at which an alarm is fair: something rotted there, or is being held there. */
  tainted = new Set();
  /** Whether evidence was lost since the last quiet scrub, which makes any alarm fair. */
  isDisturbed = false;
  savedCache;
  writes = 0;

  constructor(library, cycle, counts) {
    Object.assign(this, library, { cycle, counts });
    this.ownFiles = ["", ".history", ".cache"].map((ending) => this.manifest + ending);
    for (const [n, path] of PATHS.slice(0, 8).entries()) {
      this.write(path, n, "write");
      this.disk.wait(7777);
    }
  }

  get files() {
    return this.disk.paths().map((path) => [path, this.disk.at(path)]);
  }

  /** The files that a user can get at. */
  reachable(n) {
    return pick(this.disk.paths().filter((path) => this.disk.canRead(path)), n);
  }

  isOpen(path) {
    return FOLDERS.filter((folder) => isBelow(path, folder)).map((folder) => this.disk.at(folder))
      .every((folder) => !folder?.isLocked && !folder?.isUnmounted);
  }

  get lines() {
    return new Map(
      this.text().split("\n").filter(Boolean).map((line) => line.split("  ").reverse()),
    );
  }

  // What users, and their disks, do.

  write(path, n, how) {
    if (!this.isOpen(path)) return;
    // Most contents are new, and some are twins, empty, or large enough for two slices.
    const text = n % 7 === 5 ? "twin" : n % 11 === 10 ? "" : `${1000 + this.writes++}`;
    const bytes = Buffer.alloc(n % 8 === 3 ? 140_000 : text.length * (1 + n % 2), text);
    const file = this.disk[how](path, bytes);
    Object.assign(file, { good: file.bytes, guarded: false, held: false, isTrusted: false });
  }

  damage(n, harm) {
    const path = this.reachable(n);
    const file = path && this.disk.at(path);
    if (!file?.bytes.length) return;
    if (file.bytes.equals(file.good)) file.scrubsSinceRot = 0;
    harm(path, n * 7919 % file.bytes.length);
    this.tainted.add(path);
    file.hasRotted = true;
  }

  restore(n) {
    const rotted = this.files.filter(([path, { bytes, good }]) =>
      this.disk.canRead(path) && !bytes.equals(good)
    );
    const [path, file] = pick(rotted, n) ?? [];
    if (!file) return;
    this.disk.write(path, file.good, file.mtime);
    file.held = false;
  }

  rename(from, to) {
    const { disk } = this;
    if (!from || !disk.canRead(from) || from === to || !this.isOpen(to)) return;
    const isFolder = disk.at(from).entries !== undefined;
    const moving = this.files.filter(([path]) => path === from || isBelow(path, from));
    const fits = ([path]) => disk.canRead(path) && PATHS.includes(to + path.slice(from.length));
    if (!moving.every(fits) || (isFolder && (disk.at(to) || isBelow(to, from)))) return;
    disk.rename(from, to);
    for (const [path, file] of moving) {
      file.wasRenamed = true;
      file.tookTaintedPath = this.tainted.has(to + path.slice(from.length));
    }
    this.tidy();
  }

  remove(n) {
    if (this.disk.paths().filter((path) => this.disk.canRead(path)).length < 3) return;
    this.disk.remove(this.reachable(n));
    this.tidy();
  }

  tidy() {
    for (const folder of this.disk.paths("folder").reverse()) {
      if (this.disk.at(folder).entries.size === 0) this.disk.remove(folder);
    }
  }

  copy(n) {
    const [retime, isNew] = pick([
      [(mtime) => mtime],
      [(mtime) => mtime - mtime % 1000],
      [(mtime) => Math.ceil(mtime / 2000) * 2000 - HOUR],
      [() => this.disk.now, true],
    ], n);
    // A time that was rounded or shifted once is allowed for, but not a chain of them.
    const wasCopied = this.files.some(([, file]) => file.wasCopied);
    if (wasCopied || !this.disk.paths().every((path) => this.disk.canRead(path))) return;
    this.disk.copy(retime);
    for (const [, file] of this.files) Object.assign(file, { wasCopied: true, wasRetimed: isNew });
    this.isDisturbed = true;
  }

  toggle(path, flag) {
    const node = this.disk.at(path ?? "none");
    if (node) node[flag] = !node[flag];
  }

  putCache(bytes) {
    if (bytes) fs.writeFileSync(this.ownFiles[2], bytes);
    else fs.rmSync(this.ownFiles[2], { force: true });
    for (const [, file] of this.files) {
      Object.assign(file, { lostRecord: true, held: false, scrubsSinceRot: 0 });
    }
    this.isDisturbed = true;
  }

  saveCache() {
    this.savedCache = this.stored[2];
    for (const [, file] of this.files) file.inSavedCache = file.lastRead;
  }

  restoreCache() {
    if (!this.savedCache) return;
    this.putCache(this.savedCache);
    for (const [, file] of this.files) {
      const { good, mtime } = file.lastRead = file.inSavedCache ?? {};
      file.wasRetimed ||= good?.equals(file.good) && mtime !== file.mtime;
    }
  }

  // The runs.

  get stored() {
    return this.ownFiles.map((path) => fs.existsSync(path) ? fs.readFileSync(path) : undefined);
  }

  set stored(contents) {
    for (const [i, path] of this.ownFiles.entries()) {
      if (contents[i]) fs.writeFileSync(path, contents[i]);
      else fs.rmSync(path, { force: true });
    }
  }

  async call(mode, options) {
    const errors = [];
    const all = { ...SETTINGS, jobs: 1, onError: ({ path }) => errors.push(path), ...options };
    try {
      const changes = mode === "update"
        ? await updateManifest(this.manifest, this.root, all)
        : (await scrubManifest(this.manifest, this.root, { cycle: this.cycle, ...all })).changes;
      return { changes, errors, text: this.text(), history: this.history() };
    } catch (error) {
      if (!/as if it were not mounted/.test(error.message)) throw error;
      return { isRefused: true };
    }
  }

  /** The snapshot is a second way to an all-clear, so a run that had one is also made without. */
  async callBothWays(mode, options) {
    const before = this.stored;
    let hadSnapshot = false;
    const hidden = await withMethods(FolderCache.prototype, {
      getState(real, name) {
        if (name !== "snapshot") return real(name);
        hadSnapshot = real(name) !== undefined;
      },
    }, () => this.call(mode, options));
    if (!hadSnapshot) return hidden;
    this.counts.snapshots++;
    this.stored = before;
    const result = await this.call(mode, options);
    assert.deepEqual(result, hidden, "the snapshot changed the result");
    return result;
  }

  async run(mode, options = {}) {
    const before = this.lines;
    this.excuse(mode);
    const { isRefused, changes, errors } = await this.callBothWays(mode, options);
    this.checkDigests();
    if (isRefused) {
      return assert.ok(![...before.keys()].some((path) => this.disk.canRead(path)), "refused");
    }
    const held = changes.filter(({ kind }) => HELD.includes(kind));
    const lines = this.lines;
    for (const { kind, path } of held) this.checkAlarm(kind, path, before);

    for (const [path, file] of this.files.filter(([path]) => this.disk.canRead(path))) {
      const isHeld = held.some((change) => change.path === path);
      if (file.bytes.equals(file.good)) {
        if (!isHeld) assert.equal(lines.get(path), labelOf(file.bytes), `${path} is not listed`);
        file.guarded = !isHeld;
        file.lastRead = { good: file.good, mtime: file.mtime };
        file.isTrusted ||= file.mtime < this.disk.now - 3000;
      } else if (file.guarded) {
        assert.equal(lines.get(path), labelOf(file.good), `${path} lost its good line`);
        const isDue = file.held || (mode === "scrub" && file.scrubsSinceRot + 1 >= this.cycle);
        assert.ok(isHeld || !isDue, `the rot in ${path} is not held`);
        if (isDue) this.counts.rots++;
        file.isTrusted &&= !file.lostRecord && !file.wasRetimed;
      }
      Object.assign(file, { held: isHeld, wasRenamed: false, wasCopied: false, wasRetimed: false });
      Object.assign(file, { lostRecord: false, wasRemoved: false });
    }
    const unreadable = this.files.filter(([path]) => !this.disk.canRead(path)).length;
    for (const path of lines.keys()) {
      const isAway = unreadable > 0 || held.some((change) => change.path === path);
      assert.ok(this.disk.at(path) || isAway || errors.length > 0, `${path} is still listed`);
    }
    if (mode !== "scrub") return;
    for (const [path, file] of this.files) {
      file.scrubsSinceRot = lines.has(path) ? file.scrubsSinceRot + 1 : 0;
    }
    if (held.length + errors.length + unreadable > 0) return;
    if (!this.isDisturbed && changes.length > 0) this.counts.quietNights++;
    this.isDisturbed = false;
    this.tainted.clear();
  }

  /** The manual names each of these as a thing that cannot be seen. */
  excuse(mode) {
    const lines = this.lines;
    const intact = [...lines].filter(([path, label]) =>
      this.disk.canRead(path) && this.disk.at(path).wasRetimed && !this.disk.at(path).lostRecord &&
      labelOf(this.disk.at(path).bytes) === label
    );
    const newLabels = this.files.filter(([path]) => !lines.has(path))
      .map(([, { bytes }]) => labelOf(bytes));
    for (const [path, file] of this.files) {
      const { wasRenamed, wasCopied, wasRetimed, wasRemoved, lostRecord, isTrusted, held } = file;
      const isAway = !this.disk.canRead(path);
      file.wasTouchedWhileHeld = held && (wasRetimed || file.wasTouchedWhileHeld);
      const isInDoubt = lostRecord || wasRetimed || !isTrusted;
      if (
        // Nothing shows which line a file had.
        (wasRenamed && (lostRecord || wasCopied || wasRemoved || isAway)) ||
        // A file that is away seems to have moved to a new copy of it.
        (isAway && newLabels.includes(lines.get(path))) ||
        // Without birth times, an inode is too little to outweigh an alarm at its new path.
        (wasRenamed && file.born === 0 && file.tookTaintedPath) ||
        // A new mtime looks like an edit, unless most of the library has one too.
        (wasRetimed && (isAway || wasRemoved || intact.length <= lines.size / 2)) ||
        // An update takes a suspect, and the history brings back only a line with a trusted mtime.
        (mode === "update" && isInDoubt && (!held || file.wasTouchedWhileHeld || isAway))
      ) file.guarded = false;
      if (mode === "update" && isAway) file.wasRemoved = true;
    }
  }

  checkAlarm(kind, path, before) {
    if (kind === "missing") {
      const hasNoListedFile = (folder) =>
        [...before.keys()].every((other) => !isBelow(other, folder) || !this.disk.canRead(other));
      const folders = ["", ...FOLDERS].filter((each) => isBelow(path, each) && this.disk.at(each));
      return assert.ok(folders.some(hasNoListedFile), `${path} is missing from no empty folder`);
    }
    const isFair = this.isDisturbed || this.tainted.has(path) || this.disk.at(path).hasRotted;
    assert.ok(isFair, `a false alarm: ${kind} ${path}`);
    this.tainted.add(path);
    this.disk.at(path).hasRotted = true;
  }

  checkDigests() {
    for (const label of labelsIn(this.text())) this.everListed.add(label);
    const kept = new Set(labelsIn(this.text() + this.history()));
    for (const label of this.everListed) assert.ok(kept.has(label), `${label} was thrown away`);
  }

  async accept(n) {
    const path = pick(this.files.filter(([, { held }]) => held), n)?.[0];
    if (!path || !this.disk.canRead(path)) return;
    const file = this.disk.at(path);
    // With one content in the page cache and another on the disk, neither would be the true one.
    Object.assign(file, { good: file.bytes, inMemory: undefined, held: false, guarded: false });
    await this.run("scrub", { accept: [path] });
    assert.ok(!file.held, `${path} is still held`);
  }

  /** Leaves the stored files as a kill would, at one of the moments when they differ. */
  async kill(mode, n) {
    const moments = [this.stored];
    const note = (result) => (moments.push(this.stored), result);
    const database = { inTransaction: (real, action) => note(real(action)) };
    // A long run saves its records as it goes.
    const cache = {
      put(real, ...args) {
        real(...args);
        this.flush();
      },
    };
    const writer = { commit: (real, beforeRename) => note(real(() => note(beforeRename()))) };
    this.excuse(mode);
    await withMethods(
      Database.prototype,
      database,
      () =>
        withMethods(
          FolderCache.prototype,
          n % 2 ? cache : {},
          () => withMethods(AtomicWriter.prototype, writer, () => this.call(mode)),
        ),
    );
    // Counted from the end, where the moments that matter most are.
    this.stored = pick(moments.reverse(), n >> 1);
    this.checkDigests();
  }

  /** None of these may weaken the evidence, or be given a wrong digest by it. */
  async useCacheElsewhere(n) {
    const { manifest, root, disk } = this;
    const options = { jobs: 1, cache: this.ownFiles[2], onError() {} };
    if (!fs.existsSync(manifest) || this.lines.size === 0) return;
    await pick([
      () => diffTrees(manifest, root, options),
      () => Array.fromAsync(checkManifest(manifest, { ...options, root })),
      () => updateManifest(`${manifest}2`, root, { ...options, algorithm: "md5", force: true }),
      async () => {
        for await (const { path, digest } of hashTree(root, { ...options, ...SETTINGS })) {
          const { bytes, hasRotted } = disk.at(path);
          assert.ok(hasRotted || digest.label === labelOf(bytes), `${path} has a wrong digest`);
        }
      },
    ], n)();
  }
}

const ORDINARY = {
  edit: (life, n, m) => life.write(life.reachable(n) ?? "a", m, "write"),
  save: (life, n, m) => life.write(pick(PATHS, n), m, "save"),
  rename: (life, n, m) => life.rename(life.reachable(n), pick(PATHS, m)),
  renameFolder: (life, n, m) => life.rename(pick(life.disk.paths("folder"), n), pick(FOLDERS, m)),
  remove: (life, n) => life.remove(n),
  scrub: (life) => life.run("scrub"),
  update: (life) => life.run("update"),
  rest: async (life) => {
    for (const mode of ["update", "scrub"]) await life.run(mode);
  },
  killScrub: (life, n) => life.kill("scrub", n),
  killUpdate: (life, n) => life.kill("update", n),
  otherMode: (life, n) => life.useCacheElsewhere(n),
};

const HARMFUL = {
  rot: (life, n) => life.damage(n, (path, at) => life.disk.rot(path, at)),
  rotOnDisk: (life, n) =>
    life.damage(n, (path, at) => life.disk.rot(path, at, { isInMemory: true })),
  truncate: (life, n) => life.damage(n, (path, at) => life.disk.truncate(path, at)),
  restore: (life, n) => life.restore(n),
  accept: (life, n) => life.accept(n),
  copy: (life, n) => life.copy(n),
  mount: (life, n) => life.toggle(pick(life.disk.paths("folder"), n), "isUnmounted"),
  lock: (life, n) => life.toggle(pick([...FOLDERS, "a", "q/a"], n), "isLocked"),
  loseCache: (life) => life.putCache(),
  saveCache: (life) => life.saveCache(),
  restoreCache: (life) => life.restoreCache(),
};

async function checkLives(actions, often) {
  const counts = { snapshots: 0, rots: 0, quietNights: 0 };
  const step = fc.tuple(
    fc.constantFrom(...Object.keys(actions), ...often),
    fc.nat(87),
    fc.nat(87),
    fc.constantFrom(DAY + 4321, 5003, 41),
  );
  const live = (steps, cycle, hasBirthTimes) =>
    inVirtualLibrary({}, async (library) => {
      const life = new Life(library, cycle, counts);
      await life.run("scrub");
      for (const [action, n, m, pause] of steps) {
        life.disk.wait(pause);
        await actions[action](life, n, m);
      }
      for (const path of [...life.disk.paths("folder"), ...life.disk.paths()]) {
        Object.assign(life.disk.at(path), { isLocked: false, isUnmounted: false });
      }
      for (let night = 0; night < cycle; night++) {
        life.disk.wait(DAY + 4321);
        await life.run("scrub");
      }
    }, { hasBirthTimes });
  const steps = fc.array(step, { maxLength: 24, size: "max" });
  await fc.assert(fc.asyncProperty(steps, fc.constantFrom(1, 3), fc.boolean(), live), {
    seed: Number(process.env.SPARSEDIGEST_SEED ?? SEED),
    numRuns: LIVES,
  });
  return counts;
}

test("edits, renames, additions and deletions never raise an alarm", async () => {
  const { quietNights, snapshots } = await checkLives(ORDINARY, ["scrub", "rename", "save"]);
  assert.ok(quietNights > LIVES / 2 && snapshots > LIVES / 2);
});

test("no digest is thrown away, and rot is held within a cycle until it is dealt with", async () => {
  const { rots, snapshots } = await checkLives({ ...ORDINARY, ...HARMFUL }, [
    "scrub",
    "scrub",
    "rot",
  ]);
  assert.ok(rots > LIVES / 2 && snapshots > LIVES / 4);
});
