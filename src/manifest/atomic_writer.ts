// The one way that a manifest is replaced: whole, at once, and only if it is one.

import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import { type FileStat, isUnchanged } from "../sources/file_system.ts";
import { failure, systemFailure } from "../support/errors.ts";
import { builtin } from "../support/runtime.ts";
import { type ListOptions, ListReader, type ManifestLine } from "./list_reader.ts";
import { isBlank, listingsToReplace } from "./recognise.ts";

const CHUNK_LENGTH = 65_536;
/**
 * Up to this size a draft exists only while it is committed, so that no signal can leave it behind.
 */
const MOST_HELD_BYTES = 16 * 2 ** 20;

interface Draft {
  readonly path: string;
  descriptor: number | undefined;
}

/** A manifest that is written beside the old one and then renamed over it, or not at all. */
export class AtomicWriter {
  readonly old: ListReader;
  readonly #fs = builtin("node:fs");
  readonly #name: string;
  readonly #disk: Disk;
  readonly #options: ReadOptions;
  readonly #target: string;
  readonly #seen: FileStat | undefined;
  #isApproved = false;
  #draft: Draft | undefined;
  #text = "";
  readonly #held: Uint8Array[] = [];
  #bytes = 0;

  constructor(name: string, disk: Disk, options: ListOptions = {}) {
    this.#name = name;
    this.#disk = disk;
    this.#options = options;
    this.old = new ListReader(name, disk, { ...options, loosely: true });
    this.#seen = this.#stat();
    if (this.#seen && this.#seen.kind !== "file") {
      throw failure("NOT_A_FILE", name, "is not a regular file, so it cannot be replaced");
    }
    this.#target = disk.realPath(name) ?? disk.resolve(name);
  }

  get exists(): boolean {
    return this.#seen !== undefined;
  }

  /** Reads all of the old file, and throws unless it may be replaced. Call this first. */
  async approve(onListing?: (listing: ManifestLine) => void): Promise<void> {
    const blank = (): Promise<boolean> => isBlank(this.#name, this.#disk, this.#options);
    for await (const group of this.exists ? listingsToReplace(this.old, blank) : []) {
      if (onListing) group.forEach(onListing);
    }
    this.#isApproved = true;
  }

  /** Throws now, before long work, if no draft can be made. */
  checkWritable(): void {
    this.#openDraft();
    this.discard();
  }

  write(text: string): void {
    this.#text += text;
    if (this.#text.length < CHUNK_LENGTH) return;
    this.#encode();
    if (this.#bytes > MOST_HELD_BYTES) this.#flush();
  }

  commit(): void {
    this.#encode();
    const { path, descriptor } = this.#flush();
    this.#attempt(() => this.#fs.fsyncSync(descriptor!));
    this.#attempt(() => this.#close());
    const now = this.#stat();
    // Without the ctime, which a backup that links to the file moves too.
    const isAsSeen = !now ||
      (this.#seen && isUnchanged({ ...now, changedMs: this.#seen.changedMs }, this.#seen));
    if (!this.#isApproved || !isAsSeen) {
      throw failure(
        "CHANGED",
        this.#name,
        "was written by another run meanwhile, and is left as it is",
      );
    }
    this.#attempt(() => this.#fs.renameSync(path, this.#target));
  }

  /** Leaves the old file as it was. Does nothing after `commit`. */
  discard(): void {
    if (!this.#draft) return;
    this.#close();
    this.#fs.rmSync(this.#draft.path, { force: true });
    this.#draft = undefined;
  }

  #stat(): FileStat | undefined {
    try {
      return this.#disk.stat(this.#name);
    } catch (cause) {
      const error = systemFailure(this.#name, cause, "WRITE_FAILED");
      if (error.code !== "NOT_FOUND") throw error;
    }
  }

  #encode(): void {
    this.#held.push(new TextEncoder().encode(this.#text));
    this.#bytes += this.#held.at(-1)!.length;
    this.#text = "";
  }

  #openDraft(): Draft {
    const { dirname, join } = builtin("node:path");
    const path = join(
      dirname(this.#target),
      `.sparsedigest-${Math.random().toString(36).slice(2)}.tmp`,
    );
    const mode = this.exists
      ? this.#attempt(() => this.#fs.statSync(this.#target).mode) & 0o777
      : 0o666;
    this.#draft = { path, descriptor: this.#attempt(() => this.#fs.openSync(path, "wx", mode)) };
    try {
      if (this.exists) this.#fs.chmodSync(path, mode); // The umask may have narrowed it.
    } catch {
      // FAT and some network drives have no modes to set.
    }
    return this.#draft;
  }

  #flush(): Draft {
    const draft = this.#draft ?? this.#openDraft();
    for (const bytes of this.#held.splice(0)) {
      for (let at = 0; at < bytes.length;) {
        at += this.#attempt(() => this.#fs.writeSync(draft.descriptor!, bytes, at));
      }
    }
    return draft;
  }

  #close(): void {
    const { descriptor } = this.#draft!;
    this.#draft!.descriptor = undefined;
    if (descriptor !== undefined) this.#fs.closeSync(descriptor);
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw systemFailure(this.#name, cause, "WRITE_FAILED");
    }
  }
}
