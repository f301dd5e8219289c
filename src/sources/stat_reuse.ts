// A file needs a `stat` of its path before it is opened, and one of its descriptor on each side of
// the read. The first can stand for the second: the last then has to equal it, which shows both that
// the descriptor is of that file and that nothing was written.

import { type FileStat, isIdentified, isUnchanged } from "./file_system.ts";

/** Above this size, one `stat` less is too small a saving to matter. */
const LARGEST_SIZE = 2 ** 20;

/** Where the two kinds of `stat` have been seen to agree. Not every file system promises that. */
const agreeingDevices = new Set<FileStat["device"]>();

export function canReuseStat(ofPath: FileStat): boolean {
  return ofPath.size <= LARGEST_SIZE && agreeingDevices.has(ofPath.device) && isIdentified(ofPath);
}

export function noteStats(ofPath: FileStat, ofDescriptor: FileStat): void {
  if (isUnchanged(ofPath, ofDescriptor)) agreeingDevices.add(ofPath.device);
}
