// The files that belong to a manifest, and so are never listed in it.

import { type Disk, files } from "../sources/disk.ts";
import { isSamePath, lastPart } from "../support/paths.ts";

/** "SpDg", which SQLite keeps at this offset of a cache's header. */
export const CACHE_ID = 0x53704467;
const CACHE_ID_OFFSET = 68;

export function defaultCacheOf(manifest: string): string {
  return `${manifest}.cache`;
}

/** Whether `path` is the draft of a manifest, which a killed run may have left behind. */
export function isDraft(path: string): boolean {
  return path.endsWith(".tmp") && /(^|\/)\.sparsedigest-[0-9a-z]+\.tmp$/.test(path);
}

/** Never ask this of a cache that is open: closing a descriptor drops the process's locks on it. */
export function isCache(path: string, disk: Disk): boolean {
  const header = new Uint8Array(CACHE_ID_OFFSET + 4);
  let file;
  try {
    file = files.open(disk.resolve(path), {});
    if (typeof file === "object") file.readSync(header, 0);
  } catch {
    return false;
  } finally {
    if (typeof file === "object") file.close();
  }
  return new DataView(header.buffer).getUint32(CACHE_ID_OFFSET) === CACHE_ID;
}

/**
 * A test for any spelling of `file`. It goes to the disk only for a path with the same last part.
 */
export function sameFileAs(file: string, disk: Disk): (path: string) => boolean {
  const [name, realName] = [lastPart(file), lastPart(disk.realPath(file) ?? file)];
  return (path) => {
    if (!path.endsWith(name) && !path.endsWith(realName)) return false;
    return isSamePath(disk.realPath(path), disk.realPath(file));
  };
}

/** A test for the manifests, their drafts and caches, and `cache`, which is in use. */
export function ownFiles(
  manifests: string[],
  cache: string | undefined,
  disk: Disk,
): (path: string) => boolean {
  const isInUse = (path: string): boolean => cache !== undefined && sameFileAs(cache, disk)(path);
  const caches = manifests.map(defaultCacheOf).filter((path) =>
    !isInUse(path) && isCache(path, disk)
  );
  if (cache !== undefined) caches.push(cache);
  const tests = [...manifests, ...caches, ...caches.map((path) => `${path}-journal`)]
    .map((file) => sameFileAs(file, disk));
  return (path) => (manifests.length > 0 && isDraft(path)) || tests.some((test) => test(path));
}
