import { failure, messageOf } from "../support/errors.ts";
import type { Hasher } from "./hasher.ts";
import { BASE64 } from "./kernel_wasm.ts";

type Address = "STATE" | "STATE_SIZE" | "DIGEST" | "SUMS" | "WINDOW" | "WINDOW_SIZE";
type Exports =
  & Record<`${string}Update` | "mirror", (length: number) => void>
  & Record<`${string}Digest` | "xxh3SumBlocks" | "xxh3AddBlockSums", () => void>
  & Record<Address, { value: number }>
  & { memory: WebAssembly.Memory; halvesEqual(length: number): number };

/** A running WebAssembly module of hash functions. Each has only some of the exports. */
export interface Kernel {
  readonly exports: Exports;
  readonly state: Uint8Array;
  readonly digest: Uint8Array;
  /** The buffer in the module's memory from which it takes its input. */
  readonly window: Uint8Array;
  /** The hasher whose message is in `state`. */
  owner?: KernelHasher;
}

export const XXH3_BLOCK_SIZE = 1024;
/** How many times shorter XXH3's block sums are than the blocks. */
export const BLOCK_TO_SUM_RATIO = 16;

let instance: Kernel | undefined;
let sums: Uint8Array | undefined;

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  // Node lacks fromBase64, and Deno is slow to load atob.
  const { fromBase64 } = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
  return fromBase64?.(text) ?? Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export function startKernel(base64: string): Kernel {
  let exports;
  try {
    exports = new WebAssembly.Instance(new WebAssembly.Module(decodeBase64(base64)))
      .exports as Exports;
  } catch (cause) {
    const advice = "it needs SIMD and 10 GiB of address space (ulimit -v)";
    throw failure(
      "UNAVAILABLE",
      "WebAssembly",
      `cannot start (${messageOf(cause)}); ${advice}`,
      cause,
    );
  }
  const { buffer } = exports.memory;
  return {
    exports,
    state: new Uint8Array(buffer, exports.STATE.value, exports.STATE_SIZE.value),
    digest: new Uint8Array(buffer, exports.DIGEST.value),
    window: new Uint8Array(buffer, exports.WINDOW.value, exports.WINDOW_SIZE.value),
  };
}

export function mainKernel(): Kernel {
  return instance ??= startKernel(BASE64);
}

function blockSums(): Uint8Array {
  const { exports, window } = mainKernel();
  return sums ??= new Uint8Array(
    window.buffer,
    exports.SUMS.value,
    window.length / BLOCK_TO_SUM_RATIO,
  );
}

/**
 * Bytes put at the start of this array are hashed without a copy. Every message shares it, so none of
 * the caller's code may run between filling it and hashing it.
 */
export function kernelWindow(): Uint8Array {
  return mainKernel().window;
}

/** The XXH3 block sums of the window, which must be full. They are good until the next call. */
export function sumWindowBlocks(): Uint8Array {
  instance!.exports.xxh3SumBlocks();
  return blockSums();
}

/** Whether the two halves of the window start with the same `length` bytes. */
export function halvesEqual(length: number): boolean {
  return instance!.exports.halvesEqual(length) === 1;
}

/** A message in a kernel. All share its one instance, and each keeps its own state. */
export class KernelHasher implements Hasher {
  readonly inKernel: boolean;
  readonly #kernel: Kernel;
  readonly #update: (length: number) => void;
  readonly #finish: () => void;
  readonly #digestSize: number;
  #savedState: Uint8Array | undefined;

  constructor(
    update: `${string}Update`,
    finish: `${string}Digest`,
    digestSize: number,
    kernel: Kernel = mainKernel(),
  ) {
    this.inKernel = kernel === instance;
    this.#kernel = kernel;
    this.#update = kernel.exports[update];
    this.#finish = kernel.exports[finish];
    this.#digestSize = digestSize;
  }

  update(bytes: Uint8Array): void {
    this.#loadState();
    const { window } = this.#kernel;
    // The offset is compared first: asking a small array for its buffer is slow.
    if (bytes.byteOffset === window.byteOffset && bytes.buffer === window.buffer) {
      return this.#update(bytes.length);
    }
    for (let at = 0; at < bytes.length; at += window.length) {
      const part = bytes.length > window.length ? bytes.subarray(at, at + window.length) : bytes;
      window.set(part);
      this.#update(part.length);
    }
  }

  get takesBlockSums(): boolean {
    return this.#update === this.#kernel.exports.xxh3Update;
  }

  /** Does what `update` would with the window that `sums` came from. See `xxh3AddBlockSums`. */
  addBlockSums(sums: Uint8Array): void {
    this.#loadState();
    blockSums().set(sums);
    this.#kernel.exports.xxh3AddBlockSums();
  }

  digest(): Uint8Array {
    this.#loadState();
    this.#finish();
    this.#kernel.owner = undefined;
    // Several times faster than `slice` for so few bytes.
    const digest = new Uint8Array(this.#digestSize);
    for (let i = 0; i < digest.length; i++) digest[i] = this.#kernel.digest[i];
    return digest;
  }

  /** Puts this hasher's state into the kernel, after saving that of the hasher before it. */
  #loadState(): void {
    const { owner, state } = this.#kernel;
    if (owner === this) return;
    if (owner) owner.#savedState = state.slice();
    if (this.#savedState) state.set(this.#savedState);
    else state.fill(0);
    this.#kernel.owner = this;
  }
}

/** For our own fingerprints, of a manifest and of a folder's stats. */
export function createXxh128(): KernelHasher {
  return new KernelHasher("xxh3Update", "xxh128Digest", 16);
}
