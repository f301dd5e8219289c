// The system calls that a bare loop makes, with no more around them than the runtime puts there.

export interface Stat {
  readonly size: number;
  readonly inode: number;
  readonly modifiedMs: number;
  readonly changedMs: number;
}

export interface Calls<File = unknown> {
  open(path: string): File;
  /** Without a position, it goes on from the last read. */
  read(file: File, into: Uint8Array, position?: number): number;
  statOpen(file: File, path: string): Stat;
  close(file: File): void;
  stat(path: string): Stat;
  /** The names in a folder, in order. That of a folder ends with a slash. */
  list(folder: string): string[];
  print(text: string): void;
}

export const IS_DENO = "Deno" in globalThis;

export function nodeCalls(): Calls<number> {
  // deno-lint-ignore no-process-global -- On Deno, an import would load the Node layer at once.
  const fs = process.getBuiltinModule("node:fs");
  const convert = (stats: import("node:fs").Stats): Stat => ({
    size: stats.size,
    inode: stats.ino,
    modifiedMs: stats.mtimeMs,
    changedMs: stats.ctimeMs,
  });
  return {
    open: (path) => fs.openSync(path, fs.constants.O_RDONLY),
    read: (file, into, position) => fs.readSync(file, into, 0, into.length, position ?? null),
    statOpen: (file) => convert(fs.fstatSync(file)),
    close: (file) => fs.closeSync(file),
    stat: (path) => convert(fs.statSync(path)),
    list: (folder) =>
      fs.readdirSync(folder, { withFileTypes: true })
        .map((entry) => entry.isDirectory() ? `${entry.name}/` : entry.name).sort(),
    print: (text) => fs.writeFileSync(1, text),
  };
}

export function denoCalls(): Calls<Deno.FsFile> {
  const convert = (info: Deno.FileInfo): Stat => ({
    size: info.size,
    inode: info.ino!,
    modifiedMs: info.mtime!.getTime(),
    changedMs: info.ctime!.getTime(),
  });
  const stat = (path: string): Stat => convert(Deno.statSync(path));
  // Without -A, the stat of a descriptor costs more than that of its path.
  const hasAll = Deno.permissions.querySync({ name: "ffi" }).state === "granted";
  return {
    open: (path) => Deno.openSync(path),
    read(file, into, position): number {
      if (position !== undefined) file.seekSync(position, Deno.SeekMode.Start);
      return file.readSync(into) ?? 0;
    },
    statOpen: hasAll ? (file) => convert(file.statSync()) : (_, path) => stat(path),
    close: (file) => file.close(),
    stat,
    list: (folder) =>
      Array.from(Deno.readDirSync(folder), (entry) => entry.name + (entry.isDirectory ? "/" : ""))
        .sort(),
    print(text): void {
      const bytes = new TextEncoder().encode(text);
      for (let at = 0; at < bytes.length;) at += Deno.stdout.writeSync(bytes.subarray(at));
    },
  };
}

/** On Deno, node:fs takes longer to load than it saves on small files. */
export const calls: Calls = IS_DENO ? denoCalls() : nodeCalls();

export function scriptArguments(): string[] {
  // deno-lint-ignore no-process-global
  return IS_DENO ? Deno.args : process.argv.slice(2);
}
