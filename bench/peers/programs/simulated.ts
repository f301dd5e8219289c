import { setTimeout as sleep } from "node:timers/promises";
import type { Reader } from "../../../mod.ts";

/**
 * One head at 150 MB/s, with no cache of its own. Reads queue up, and one that does not start
 * where the last ended waits 1 ms, or 8 ms if it is more than 1 MB away.
 */
export function spinningDisk(content: Uint8Array): Reader {
  let head = 0;
  return device(content, 0, (position, length) => {
    const distance = Math.abs(position - head);
    head = position + length;
    return (distance === 0 ? 0 : distance > 1e6 ? 8 : 1) + length / 150e3;
  });
}

/** Gigabit Ethernet with a round trip of 2 ms. Requests overlap, and share the bandwidth. */
export function networkShare(content: Uint8Array): Reader {
  return device(content, 2, (_, length) => length / 110e3);
}

function device(
  content: Uint8Array,
  latencyMs: number,
  busyMs: (position: number, length: number) => number,
): Reader {
  let freeAt = 0;
  return {
    size: content.length,
    async readAt(into: Uint8Array, position: number): Promise<number> {
      const now = performance.now();
      freeAt = Math.max(freeAt, now) + busyMs(position, into.length);
      await sleep(freeAt + latencyMs - now);
      into.set(content.subarray(position, position + into.length));
      return into.length;
    },
  };
}
