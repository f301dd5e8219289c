// `bun file.ts FILE…` or `deno run -A file.ts FILE…`: the system calls of `sparseHash` for a binary
// file, with our kernel and a stat before and after. It prints the median time in milliseconds to
// hash all of the files, and their digests.

import { printTiming, timeCall } from "../programs/time_call.ts";
import { type Calls, calls, IS_DENO, nodeCalls, scriptArguments } from "./calls.ts";
import { finish, update, window } from "./xxh3.ts";

const BLOCK = 4096;
const BLOCKS = Array.from(
  { length: window.length / BLOCK },
  (_, i) => window.subarray(i * BLOCK, (i + 1) * BLOCK),
);

function hashWhole(calls: Calls, file: unknown, size: number): void {
  for (let at = 0, length = 1; at < size && length > 0; at += length) {
    update(length = calls.read(file, window));
  }
}

function hashSamples(calls: Calls, file: unknown, size: number, count: number): void {
  const step = (size - 4 * BLOCK) / (count - 3);
  let filled = calls.read(file, window.subarray(0, 2 * BLOCK)) / BLOCK;
  for (let i = 1; i <= count - 4; i++) {
    calls.read(file, BLOCKS[filled++], Math.round(2 * BLOCK + i * step));
    if (filled < BLOCKS.length - 2) continue;
    update(filled * BLOCK);
    filled = 0;
  }
  let end = (filled + 2) * BLOCK;
  calls.read(file, window.subarray(filled * BLOCK, end), size - 2 * BLOCK);
  for (const digit of String(size)) window[end++] = digit.charCodeAt(0);
  update(end);
}

function hash(calls: Calls, path: string): string {
  const file = calls.open(path);
  const before = calls.statOpen(file, path);
  const count = Math.floor(Math.floor(before.size / 10) / BLOCK);
  if (count < 4) hashWhole(calls, file, before.size);
  else hashSamples(calls, file, before.size, count);
  const after = calls.statOpen(file, path);
  calls.close(file);
  if (after.size !== before.size || after.changedMs !== before.changedMs) {
    throw new Error(`${path} has changed`);
  }
  return finish();
}

const paths = scriptArguments();
// Deno has two sets of calls, and which is faster depends on the size and the permissions.
const timings = [];
for (const each of IS_DENO ? [calls, nodeCalls()] : [calls]) {
  timings.push(await timeCall(() => paths.map((path) => hash(each, path))));
}
printTiming(timings.sort((a, b) => a.ms - b.ms)[0]);
