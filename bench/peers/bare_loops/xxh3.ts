// Our kernel, without the library around it.

import { mainKernel } from "../../../src/algorithms/kernel.ts";

const { exports, state, digest, window } = mainKernel();
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export { window };

/** Hashes the first `length` bytes of the window. */
export const update: (length: number) => void = exports.xxh3Update;

export function finish(): string {
  exports.xxh3Digest();
  state.fill(0);
  let hex = "";
  for (let i = 0; i < 8; i++) hex += HEX[digest[i]];
  return hex;
}
