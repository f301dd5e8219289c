// Algorithms on bytes in memory, beside PHP's hash(). One stands for each family.

import { join } from "node:path";
import { fullHash } from "../../../mod.ts";
import type { Result, Suite } from "../job.ts";
import { MIB, writeLarge } from "../fixtures.ts";
import { ourCall, phpCall } from "../trials.ts";

export const MESSAGE_SIZE = 4 * MIB;

/** The most that each may take, as a multiple of PHP's time. */
const TARGETS: Readonly<Record<string, number>> = {
  murmur3f: 2,
  xxh64: 2,
  crc32c: 2,
  crc32: 3,
  crc32b: 3,
  murmur3a: 3,
  murmur3c: 3,
};
const NOT_IN_PHP = ["blake3", "blake2b", "sm3"];
const FAST = ["xxh3", "xxh32", ...Object.keys(TARGETS)];
const OTHERS =
  "sha1 sha256 sha512 sha3-256 md5 adler32 fnv1a64 ripemd160 ripemd256 tiger192,3 haval256,3 whirlpool gost snefru md2"
    .split(" ");

export function isAlgorithm({ peer }: Result): boolean {
  return peer === "PHP's `hash()`";
}

export const algorithms: Suite = async (folder, measure) => {
  const path = writeLarge(join(folder, "file"), MESSAGE_SIZE);
  for (const algorithm of [...FAST, ...NOT_IN_PHP, ...OTHERS]) {
    const repeats = FAST.includes(algorithm)
      ? 41
      : ["gost", "snefru", "md2"].includes(algorithm)
      ? 1
      : 3;
    const { hex } = await fullHash(path, { algorithm });
    await measure({
      work: `\`${algorithm}\``,
      peer: "PHP's `hash()`",
      needs: ["php"],
      target: TARGETS[algorithm],
      ours: ourCall({ path, repeats, from: "memory", options: { scheme: "full", algorithm } }),
      theirs: NOT_IN_PHP.includes(algorithm)
        ? undefined
        : phpCall(["whole", path, algorithm], repeats, hex),
    });
  }
};
