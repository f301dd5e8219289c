// The two CRC-32s of PHP. Both come from zlib's, which uses the processor's carry-less multiply.

import { findBuiltin } from "../support/runtime.ts";
import type { Hasher } from "./hasher.ts";
import type { Kernel } from "./kernel.ts";

/** `crc32b`, where the runtime has it. */
export function zlibCrc32(): (() => Hasher) | undefined {
  const crc32 = findBuiltin("node:zlib")?.crc32;
  return crc32 && (() => {
    let crc = 0;
    return {
      // zlib starts again when it is given no buffer, which an empty one can become.
      update: (bytes) => crc = bytes.length > 0 ? crc32(bytes, crc) : crc,
      digest: () => Uint8Array.of(crc >>> 24, crc >>> 16, crc >>> 8, crc),
    };
  });
}

/**
 * `crc32` is bzip2's CRC, low byte first: zlib's, with the bits of every byte in the other order.
 */
export function mirrored(crc32b: Hasher, { window, exports }: Kernel): Hasher {
  const mirror = (bytes: Uint8Array): Uint8Array => {
    window.set(bytes);
    exports.mirror(bytes.length);
    return window.subarray(0, bytes.length);
  };
  return {
    update(bytes: Uint8Array): void {
      for (let at = 0; at < bytes.length; at += window.length) {
        crc32b.update(mirror(bytes.subarray(at, at + window.length)));
      }
    },
    digest: () => mirror(crc32b.digest()).slice(),
  };
}
