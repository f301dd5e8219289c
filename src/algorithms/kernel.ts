import { failure, messageOf } from "../support/errors.ts";
import type { Hasher } from "./hasher.ts";
import { KERNEL_BASE64 } from "./kernel_wasm.ts";

type Update = `${"xxh3" | "murmur3f" | "crc32c"}Update`;
type Finish = `${"xxh3" | "xxh128" | "murmur3f" | "crc32c"}Digest`;
type Address = "STATE" | "STATE_SIZE" | "DIGEST" | "SUMS" | "WINDOW" | "WINDOW_SIZE";
type Exports =
  & Record<Update, (length: number) => void>
  & Record<Finish | "xxh3Condense" | "xxh3Absorb", () => void>
  & Record<Address, { value: number }>
  & { memory: WebAssembly.Memory; halvesEqual(length: number): number };

interface Kernel {
  exports: Exports;
  state: Uint8Array;
  digest: Uint8Array;
  window: Uint8Array;
  sums: Uint8Array;
  /** The hasher whose message is in `state`. */
  owner?: KernelHasher;
}

export const XXH3_BLOCK_SIZE = 1024;
/** How many times shorter XXH3's block sums are than the blocks. */
export const CONDENSATION = 16;

let instance: Kernel | undefined;

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  // Node lacks fromBase64, and Deno is slow to load atob.
  const { fromBase64 } = Uint8Array as { fromBase64?(text: string): Uint8Array<ArrayBuffer> };
  return fromBase64?.(text) ?? Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export function startModule(base64: string): WebAssembly.Exports {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(decodeBase64(base64))).exports;
  } catch (cause) {
    const advice = "it needs SIMD and 10 GiB of address space (ulimit -v)";
    throw failure(
      "UNAVAILABLE",
      "WebAssembly",
      `cannot start (${messageOf(cause)}); ${advice}`,
      cause,
    );
  }
}

function instantiate(): Kernel {
  const exports = startModule(KERNEL_BASE64) as Exports;
  const { buffer } = exports.memory;
  return {
    exports,
    state: new Uint8Array(buffer, exports.STATE.value, exports.STATE_SIZE.value),
    digest: new Uint8Array(buffer, exports.DIGEST.value, 16),
    window: new Uint8Array(buffer, exports.WINDOW.value, exports.WINDOW_SIZE.value),
    sums: new Uint8Array(buffer, exports.SUMS.value, exports.WINDOW_SIZE.value / CONDENSATION),
  };
}

/**
 * Bytes put at the start of this array are hashed without a copy. Every message shares it, so no
 * foreign code may run between filling it and hashing it.
 */
export function kernelWindow(): Uint8Array {
  return (instance ??= instantiate()).window;
}

/** The XXH3 block sums of the window, which must be full. They are good until the next call. */
export function condenseWindow(): Uint8Array {
  instance!.exports.xxh3Condense();
  return instance!.sums;
}

/** Whether the two halves of the window start with the same `length` bytes. */
export function halvesEqual(length: number): boolean {
  return instance!.exports.halvesEqual(length) === 1;
}

/** A message in the WebAssembly kernel. All share one instance, and each keeps its own state. */
export class KernelHasher implements Hasher {
  readonly inKernel = true;
  readonly #kernel: Kernel = instance ??= instantiate();
  readonly #update: (length: number) => void;
  readonly #finish: () => void;
  readonly #digestSize: number;
  #parkedState: Uint8Array | undefined;

  constructor(update: Update, finish: Finish, digestSize: number) {
    this.#update = this.#kernel.exports[update];
    this.#finish = this.#kernel.exports[finish];
    this.#digestSize = digestSize;
  }

  update(bytes: Uint8Array): void {
    this.#takeOver();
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

  /** Does what `update` would with the window that `sums` came from. See `xxh3Absorb`. */
  absorb(sums: Uint8Array): void {
    this.#takeOver();
    this.#kernel.sums.set(sums);
    this.#kernel.exports.xxh3Absorb();
  }

  digest(): Uint8Array {
    this.#takeOver();
    this.#finish();
    this.#kernel.owner = undefined;
    // Several times faster than `slice` for so few bytes.
    const digest = new Uint8Array(this.#digestSize);
    for (let i = 0; i < digest.length; i++) digest[i] = this.#kernel.digest[i];
    return digest;
  }

  #takeOver(): void {
    const { owner, state } = this.#kernel;
    if (owner === this) return;
    if (owner) owner.#parkedState = state.slice();
    if (this.#parkedState) state.set(this.#parkedState);
    else state.fill(0);
    this.#kernel.owner = this;
  }
}
