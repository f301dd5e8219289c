import type { Seekable } from "./input.ts";

export function openBytes(bytes: Uint8Array, name = "bytes"): Seekable {
  return {
    name,
    size: bytes.length,
    readSync(into: Uint8Array, position: number): number {
      const part = bytes.subarray(position, position + into.length);
      into.set(part);
      return part.length;
    },
  };
}
