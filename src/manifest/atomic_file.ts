import { failure, systemFailure } from "../support/errors.ts";
import { type Disk, files } from "../sources/disk.ts";
import { builtin } from "../support/runtime.ts";
import { sameFileAs } from "./locate.ts";

/** Whether `path` is the draft of an AtomicFile, which a killed run may have left behind. */
export function isDraft(path: string): boolean {
  return /(^|\/)\.sparsedigest-[0-9a-z]+\.tmp$/.test(path);
}

function isBinary(path: string): boolean {
  const head = new Uint8Array(8192);
  let file;
  try {
    file = files.open(path, true);
    if (typeof file === "string") return false;
    const hasNul = head.subarray(0, file.readSync(head, 0)).includes(0);
    // PowerShell writes manifests in UTF-16, with this mark.
    return hasNul && !(head[0] === 0xff && head[1] === 0xfe);
  } catch {
    return false; // A file may be replaceable without being readable.
  } finally {
    if (typeof file === "object") file.close();
  }
}

/** A file that is written beside its target and then renamed over it, or not at all. */
export class AtomicFile {
  readonly #fs = builtin("node:fs");
  readonly #name: string;
  readonly #target: string;
  readonly #draft: string;
  readonly #isTarget: (path: string) => boolean;
  #descriptor: number | undefined;

  constructor(name: string, disk: Disk) {
    const path = disk.resolve(name);
    const { dirname, join } = builtin("node:path");
    this.#name = name;
    const old = this.#attempt(() => this.#fs.statSync(path, { throwIfNoEntry: false }));
    if (old && !old.isFile()) {
      throw failure("NOT_A_FILE", name, "is not a regular file, so it cannot be replaced");
    }
    // `-o *.mkv`, with the name forgotten, would otherwise destroy a file.
    if (old && isBinary(path)) {
      throw failure("WRITE_FAILED", name, "is not a manifest, so it will not be replaced");
    }
    this.#target = old ? this.#attempt(() => this.#fs.realpathSync(path)) : path;
    this.#isTarget = sameFileAs(this.#target, disk);
    this.#draft = join(
      dirname(this.#target),
      `.sparsedigest-${Math.random().toString(36).slice(2)}.tmp`,
    );
    const mode = (old?.mode ?? 0o666) & 0o777;
    this.#descriptor = this.#attempt(() => this.#fs.openSync(this.#draft, "wx", mode));
    try {
      if (old) this.#fs.chmodSync(this.#draft, mode); // The umask may have narrowed it.
    } catch {
      // FAT and some network drives have no modes to set.
    }
  }

  /** Whether `path` is this file or a draft. */
  owns(path: string): boolean {
    return isDraft(path) || this.#isTarget(path);
  }

  write(text: string): void {
    const bytes = new TextEncoder().encode(text);
    this.#attempt(() => {
      for (let at = 0; at < bytes.length;) at += this.#fs.writeSync(this.#descriptor!, bytes, at);
    });
  }

  commit(): void {
    this.#attempt(() => {
      this.#fs.fsyncSync(this.#descriptor!);
      this.#close();
      this.#fs.renameSync(this.#draft, this.#target);
    });
  }

  /** Leaves the old file as it was. Does nothing after `commit`. */
  discard(): void {
    this.#close();
    this.#fs.rmSync(this.#draft, { force: true });
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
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
