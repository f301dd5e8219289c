import type { Disk } from "../../sources/disk.ts";
import { looseName } from "../../support/paths.ts";
import type { FileBatch } from "../walk/walk.ts";

/** The files that the walk found and no line has named, for lines that may yet mean them. */
export class UnlistedNames {
  readonly #batches: FileBatch[];
  readonly #prefix: string;
  readonly #disk: Disk;
  readonly #claimed = new Set<string>();
  /** By the form in which a file system may see no difference between them. */
  #byFoldedName: Map<string, string[]> | undefined;

  constructor(batches: FileBatch[], prefix: string, disk: Disk) {
    this.#batches = batches;
    this.#prefix = prefix;
    this.#disk = disk;
  }

  /**
   * The name under which the walk saw the file at `path`. On macOS and Windows that may be another
   * spelling. If it differs in case, the file was renamed, and this gives nothing.
   */
  claim(path: string): string | undefined {
    const [prefix, disk] = [this.#prefix, this.#disk];
    const fold = (name: string): string => looseName(name).toLowerCase();
    if (!this.#byFoldedName) {
      this.#byFoldedName = new Map();
      for (const { folder, names } of this.#batches) {
        for (const name of names.map((name) => folder + name)) {
          this.#byFoldedName.set(fold(name), [...this.#byFoldedName.get(fold(name)) ?? [], name]);
        }
      }
    }
    const similar = this.#byFoldedName.get(fold(path)) ?? [];
    const inodeAt = (name: string): unknown => disk.statIfPossible(prefix + name)?.inode;
    const name = similar.includes(path) || disk.isLink(prefix + path)
      ? path
      : similar.find((other) => inodeAt(other) === inodeAt(path)) ?? path;
    if (looseName(name) !== looseName(path)) return undefined;
    this.#claimed.add(name);
    return name;
  }

  unclaimed(): FileBatch[] {
    if (this.#claimed.size === 0) return this.#batches;
    return this.#batches.map(({ folder, names }) => (
      { folder, names: names.filter((name) => !this.#claimed.has(folder + name)) }
    ));
  }
}
