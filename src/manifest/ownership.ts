// Giving a new file the owner and the mode of the manifest, so that a run as root locks nobody out
// and shows nobody else the names that the manifest hides.

import type { Disk } from "../sources/disk.ts";
import { builtin } from "../support/runtime.ts";

const OWNER_MAY_WRITE = 0o600;

/** Does what the process may. FAT and some network drives have no owners or modes to set. */
export function copyOwner(path: string, model: string, disk: Disk, extraMode = 0): void {
  if (disk.kindOf(model) !== "file") return;
  const fs = builtin("node:fs");
  const target = disk.resolve(path);
  const { uid, gid, mode } = fs.statSync(disk.resolve(model));
  const succeeds = (action: () => void): boolean => {
    try {
      action();
      return true;
    } catch {
      return false;
    }
  };
  succeeds(() => fs.chmodSync(target, mode & 0o777 | extraMode));
  // Only root may give a file away, but anyone may choose among their own groups.
  if (!succeeds(() => fs.chownSync(target, uid, gid))) {
    succeeds(() => fs.chownSync(target, fs.statSync(target).uid, gid));
  }
}

/** For a file that is written in place, and so must stay writable where the manifest is not. */
export function inheritOwner(path: string, manifest: string, disk: Disk): void {
  copyOwner(path, manifest, disk, OWNER_MAY_WRITE);
}
