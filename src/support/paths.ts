// The rules of paths, as pure functions. Those of Windows can be tested anywhere, with `windows`.

import { IS_WINDOWS } from "./runtime.ts";

export function isAbsolute(path: string, windows: boolean = IS_WINDOWS): boolean {
  return windows ? /^([a-z]:)?[\\/]/i.test(path) : path[0] === "/";
}

/** A path as manifests have it. */
export function withSlashes(path: string, windows: boolean = IS_WINDOWS): string {
  return windows ? path.replaceAll("\\", "/") : path;
}

/** What stands before the names of a folder's children. `Z:` is a drive's working folder. */
export function prefixOf(folder: string, windows: boolean = IS_WINDOWS): string {
  if (windows && /^[a-z]:$/i.test(folder)) return folder;
  const path = withSlashes(folder, windows);
  let end = path.length;
  while (path[end - 1] === "/") end--;
  const prefix = `${path.slice(0, end)}/`;
  return prefix === "./" ? "" : prefix;
}

/** `..` is left for the system, because after a link it does not undo the part before it. */
export function resolvePath(base: string, path: string, windows: boolean = IS_WINDOWS): string {
  if (path === "" || isAbsolute(path, windows)) return path;
  if (!windows) return base === "/" ? base + path : `${base}/${path}`;
  if (!/^[a-z]:/i.test(path)) return prefixOf(base, windows) + path;
  const onThisDrive = base.slice(0, 2).toLowerCase() === path.slice(0, 2).toLowerCase();
  return onThisDrive ? prefixOf(base, windows) + path.slice(2) : path;
}

/** What follows `prefix` in `path`, if it starts so. Windows ignores case. */
export function afterPrefix(
  path: string,
  prefix: string,
  windows: boolean = IS_WINDOWS,
): string | undefined {
  const start = path.slice(0, prefix.length).replaceAll("\\", "/");
  const starts = path.startsWith(prefix) || start === prefix ||
    (windows && start.toLowerCase() === prefix.toLowerCase());
  return starts ? path.slice(prefix.length) : undefined;
}

export function withoutLeadingDots(path: string): string {
  return path.startsWith(".") ? path.replace(/^(\.\/+)+/, "") : path;
}
