// A folder in memory, with its own clock, that can do what a test cannot make a real disk do: rot
// without moving a ctime, be unmounted, or deal out its inodes anew. Only this thread sees it.

import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { files as fileSystem } from "../../src/sources/disk.ts";
import { clock } from "../../src/support/timing.ts";
import { scrubManifest, updateManifest } from "../../src/tree/mod.ts";
import { inFolder } from "./files.ts";
import { withMethods } from "./patch.ts";
import { cliLine } from "./programs.ts";

export const [SECOND, HOUR, DAY] = [1000, 3_600_000, 86_400_000];

const systemError = (code: string) => Object.assign(new Error(code), { code });
const split = (path: string) => [path.replace(/\/?[^/]*$/, ""), path.replace(/.*\//, "")];

export class VirtualDisk {
  now = Date.UTC(2024, 4, 6, 7, 8, 9, 123);
  device = 7;
  /** The files that were opened, and how. */
  opened = [];
  /** Is called before each open. */
  onOpen = (_path: string) => {};
  readonly #hasBirthTimes: boolean;
  readonly #freeInodes: number[] = [];
  #lastInode = 10;
  readonly #root;

  constructor({ hasBirthTimes = true } = {}) {
    this.#hasBirthTimes = hasBirthTimes;
    this.#root = this.#create({ entries: new Map() });
  }

  wait(ms: number) {
    this.now += ms;
  }

  /** A file or a folder, whether or not it can be reached at the moment. */
  at(path: string) {
    return path.split("/").filter(Boolean)
      .reduce((node, name) => node?.entries?.get(name), this.#root);
  }

  /** The paths of all files, or of all folders. */
  paths(kind = "file", folder = ""): string[] {
    return [...this.at(folder).entries].flatMap(([name, { entries }]) => [
      ...(entries ? "folder" : "file") === kind ? [folder + name] : [],
      ...entries ? this.paths(kind, `${folder}${name}/`) : [],
    ]).sort();
  }

  canRead(path: string) {
    try {
      return !this.#reach(path).isLocked;
    } catch {
      return false;
    }
  }

  /** Writes in place, as most programs do. */
  write(path: string, content, mtime = this.now) {
    const file = this.at(path) ?? this.#link(path, this.#create({}));
    const bytes = Buffer.from(content);
    return Object.assign(file, { bytes, inMemory: undefined, mtime, ctime: this.now });
  }

  /** Writes a new file and renames it over the old one, as editors do. */
  save(path: string, content, mtime = this.now) {
    this.write(`${path}~`, content, mtime);
    this.rename(`${path}~`, path);
    return this.at(path);
  }

  /** Alters one byte, and no time. With `isInMemory`, the page cache keeps the good bytes. */
  rot(path: string, position = 0, { isInMemory = false } = {}) {
    const file = this.at(path);
    if (isInMemory) file.inMemory ??= file.bytes;
    file.bytes = Buffer.from(file.bytes);
    file.bytes[position]++;
  }

  /** Cuts a file short, as a repair of the file system does, without moving its mtime. */
  truncate(path: string, size: number) {
    this.write(path, this.at(path).bytes.subarray(0, size), this.at(path).mtime);
  }

  rename(from: string, to: string) {
    const node = this.#unlink(from);
    if (this.at(to)) this.remove(to);
    this.#link(to, node).ctime = this.now;
  }

  remove(path: string) {
    for (const name of [...this.at(path).entries?.keys() ?? []]) this.remove(`${path}/${name}`);
    this.#freeInodes.push(this.#unlink(path).inode);
  }

  /** Puts a copy of the whole folder in its place, with the mtimes that `retime` gives. */
  copy(retime = (mtime: number) => mtime) {
    for (const file of this.paths().map((path) => this.at(path))) {
      const [inode, born, mtime] = [++this.#lastInode, this.#birthTime(), retime(file.mtime)];
      Object.assign(file, { inode, born, mtime, ctime: this.now, inMemory: undefined });
    }
  }

  /** Runs `use` while this is what the library finds at `root`. */
  mountedAt(root: string, use) {
    const below = (method) => (real, path: string, ...rest) => {
      const full = `${path.replaceAll("\\", "/")}/`;
      if (!full.startsWith(`${root}/`)) return real(path, ...rest);
      const name = full.slice(root.length).split("/").filter((part) => part && part !== ".");
      return method(this.#reach(name.join("/")), name.join("/"), ...rest);
    };
    const methods = {
      stat: below((node) => this.#statOf(node)),
      isLink: below(() => false),
      realPath: below((_, name) => name ? `${root}/${name}` : root),
      list: below((node) => this.#list(node)),
      open: below((node, name, how) => this.#open(node, name, how)),
    };
    return withMethods(
      clock,
      { wallTime: () => this.now },
      () => withMethods(fileSystem, methods, use),
    );
  }

  #birthTime() {
    return this.#hasBirthTimes ? this.now : 0;
  }

  /** The inode of the last file that was deleted is used first, as on ext4. */
  #create(fields) {
    const inode = this.#freeInodes.pop() ?? ++this.#lastInode;
    return { inode, born: this.#birthTime(), mtime: this.now, ctime: this.now, ...fields };
  }

  #link(path: string, node) {
    const [folder, name] = split(path);
    const parent = this.at(folder) ?? this.#link(folder, this.#create({ entries: new Map() }));
    parent.entries.set(name, node);
    return node;
  }

  #unlink(path: string) {
    const [[folder, name], node] = [split(path), this.at(path)];
    this.at(folder).entries.delete(name);
    return node;
  }

  /** A test sets `isLocked` on a file or a folder, and `isUnmounted` on a folder. */
  #reach(path: string) {
    let node = this.#root;
    for (const name of path.split("/").filter(Boolean)) {
      if (node.isLocked) throw systemError("EACCES");
      node = node.isUnmounted ? undefined : node.entries?.get(name);
      if (!node) throw systemError("ENOENT");
    }
    return node;
  }

  #statOf({ entries, bytes, inode, born, mtime, ctime }) {
    return {
      ...{ kind: entries ? "folder" : "file", size: bytes?.length ?? 0, device: this.device },
      ...{ inode, bornMs: born, modifiedMs: mtime, changedMs: ctime },
    };
  }

  #list({ entries, isLocked, isUnmounted }) {
    if (isLocked || !entries) throw systemError(entries ? "EACCES" : "ENOTDIR");
    return [...isUnmounted ? [] : entries]
      .map(([name, node]) => ({ name, kind: this.#statOf(node).kind }));
  }

  #open(file, path: string, { uncached }) {
    this.onOpen(path);
    if (file.entries) return "folder";
    if (this.#reach(path).isLocked) throw systemError("EACCES");
    this.opened.push(path);
    return {
      opened: this.#statOf(file),
      uncached,
      readSync(into: Uint8Array, position: number) {
        const bytes = (!uncached && file.inMemory) || file.bytes;
        return position < bytes.length ? bytes.copy(into, 0, position) : 0;
      },
      stat: () => this.#statOf(file),
      close() {},
    };
  }
}

/**
 * Runs `use` on a virtual folder `d` whose files are old, beside a real manifest `m`. Each run of
 * `update`, `scrub` or `sd` is a day after the step before it, unless `isSoon` is set.
 */
export function inVirtualLibrary(files, use, options = {}) {
  // Most of a run's time would be spent in syncing the manifest and the cache.
  const parent = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
  return inFolder({}, (cwd) => {
    const [root, manifest] = [join(cwd, "d").replaceAll("\\", "/"), join(cwd, "m")];
    const disk = new VirtualDisk(options);
    for (const [path, content] of Object.entries(files)) {
      disk.write(path, content);
      disk.wait(61_234);
    }
    const notes = [];
    const begin = ({ isSoon = false, ...options } = {}) => {
      disk.wait(isSoon ? 50 : DAY + 1234);
      [disk.opened, notes.length] = [[], 0];
      return { jobs: 1, onNote: (note) => notes.push(note), ...options };
    };
    const lines = (changes) =>
      changes.map(({ kind, path, from, doubt }) =>
        `${kind} ${from ? `${from} -> ` : ""}${path}${doubt ? ` (${doubt})` : ""}`
      );
    const textOf = (path) => existsSync(path) ? readFileSync(path, "utf8") : "";
    return disk.mountedAt(root, () =>
      use({
        ...{ disk, cwd, root, manifest, notes },
        update: async (options) => lines(await updateManifest(manifest, root, begin(options))),
        scrub: async (options) =>
          lines((await scrubManifest(manifest, root, begin({ cycle: 1, ...options }))).changes),
        sd: (line) => begin() && cliLine(cwd, `${line} -j 1`),
        text: () => textOf(manifest),
        history: () => textOf(`${manifest}.history`),
      }));
  }, parent);
}
