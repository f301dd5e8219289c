// Algorithms on bytes in memory, beside PHP's hash(). One stands for each family.

import { join } from "node:path";
import { fullHash } from "../../../mod.ts";
import { MIB } from "../../support/files.ts";
import { formatFigure, formatTable } from "../../support/page.ts";
import { writeWarm } from "../fixtures.ts";
import { median, type Reading, type Result, type Suite } from "../job.ts";
import { CALL_RUNTIMES, ourCall, phpCall } from "../trials.ts";

const MESSAGE_SIZE = 4 * MIB;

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
const FAST = ["xxh3", "xxh32", ...Object.keys(TARGETS)];
const NOT_IN_PHP = ["blake3", "blake2b", "sm3"];
const OTHERS =
  "sha1 sha256 sha512 sha3-256 md5 adler32 fnv1a64 ripemd160 ripemd256 tiger192,3 haval256,3 whirlpool"
    .split(" ");
const SLOW = ["gost", "snefru", "md2"];

function megabytesPerSecond(ms: number): number {
  return MESSAGE_SIZE / ms / 1000;
}

export function speedsTable(results: readonly Result[]): string {
  const speed = (times?: number[]): string =>
    times ? formatFigure(megabytesPerSecond(median(times))) : "";
  const rows = results.map(({ work, ourMs, peerMs }) => [
    work,
    ...CALL_RUNTIMES.map((runtime) => speed(ourMs[runtime])),
    speed(peerMs?.Bun),
  ]);
  return formatTable([["MB/s", "Deno", "Bun", "PHP"], ...rows]);
}

export const algorithms: Suite = {
  needs: ["php"],
  async run({ folder, measure }): Promise<void> {
    const path = writeWarm(join(folder, "file"), MESSAGE_SIZE);
    for (const algorithm of [...FAST, ...NOT_IN_PHP, ...OTHERS, ...SLOW]) {
      const repeats = FAST.includes(algorithm) ? 41 : SLOW.includes(algorithm) ? 1 : 3;
      const job = {
        work: `\`${algorithm}\``,
        runtimes: CALL_RUNTIMES,
        warmUps: 0,
        ours: ourCall({ path, repeats, from: "memory", options: { scheme: "full", algorithm } }),
      };
      if (NOT_IN_PHP.includes(algorithm)) {
        const quantities = [{ name: "MB/s", of: ({ ms }: Reading) => megabytesPerSecond(ms) }];
        await measure({ ...job, quantities });
      } else {
        const { hex } = await fullHash(path, { algorithm });
        const run = phpCall(["hash", path, algorithm], { warmUpMs: 0, measureMs: 40 }, [hex]);
        const peers = [{ name: "PHP's `hash()`", target: TARGETS[algorithm], run }];
        await measure({ ...job, peers });
      }
    }
  },
};
