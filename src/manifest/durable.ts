// Writes that survive a power cut.

import { builtin, IS_WINDOWS } from "../support/runtime.ts";

/** What Windows answers while a virus scanner or an indexer has a file open. */
const PASSING_CODES = ["EPERM", "EACCES", "EBUSY"];
const PAUSES_MS = [10, 20, 50, 100, 200, 500, 1000, 2000];

export function writeFully(descriptor: number, bytes: Uint8Array): void {
  const fs = builtin("node:fs");
  for (let at = 0; at < bytes.length;) at += fs.writeSync(descriptor, bytes, at);
}

/** A new or renamed file is not safe until its folder is. Windows and some shares cannot do this. */
export function syncFolderOf(path: string): void {
  const fs = builtin("node:fs");
  let descriptor;
  try {
    descriptor = fs.openSync(builtin("node:path").dirname(path), "r");
    fs.fsyncSync(descriptor);
  } catch {
    // The file itself is whole either way.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** On Windows, tries `action` again for some seconds while another program holds its file. */
export function withRetries(action: () => void, windows: boolean = IS_WINDOWS): void {
  for (const pause of windows ? PAUSES_MS : []) {
    try {
      return action();
    } catch (error) {
      if (!PASSING_CODES.includes(Object(error).code)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
  action();
}
