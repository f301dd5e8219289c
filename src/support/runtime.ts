import { SparseDigestError } from "./errors.ts";

interface Builtins {
  "node:crypto": typeof import("node:crypto");
  "node:fs": typeof import("node:fs");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:process": typeof import("node:process");
  "node:sqlite": typeof import("node:sqlite");
  "node:zlib": typeof import("node:zlib");
  "node:tty": typeof import("node:tty");
  "node:url": typeof import("node:url");
  "node:worker_threads": typeof import("node:worker_threads");
}

export const IS_DENO: boolean = "Deno" in globalThis;
export const IS_WINDOWS: boolean = IS_DENO
  ? Deno.build.os === "windows"
  : (globalThis as { process?: { platform?: string } }).process?.platform === "win32";

/**
 * Reaches a Node module with no import for a browser's bundler to trip over. On Deno the first
 * call starts the whole Node layer, which takes longer than hashing most files.
 */
export function findBuiltin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const found = findBuiltin(name);
  if (found) return found;
  throw new SparseDigestError(
    "INVALID_SOURCE",
    "paths need Deno, Bun or Node 20.16 or later; in a browser, pass a File or a URL object",
  );
}

/**
 * Opens something that costs nothing and needs no prompt, and gives the function that closes it.
 */
function openAnything(): (() => void) | undefined {
  if (IS_DENO) {
    if (Deno.permissions.querySync({ name: "read", path: "/" }).state !== "granted") {
      return undefined;
    }
    const root = Deno.openSync("/");
    return () => root.close();
  }
  const fs = findBuiltin("node:fs");
  const descriptor = fs?.openSync("/dev/null", "r");
  return fs && (() => fs.closeSync(descriptor!));
}

/** False if it is known that `count` more files could not be open at once. */
export function hasDescriptors(count: number): boolean {
  const closers: (() => void)[] = [];
  try {
    for (let close; closers.length < count && (close = openAnything());) closers.push(close);
    return true;
  } catch (error) {
    return !["EMFILE", "ENFILE"].includes(Object(error).code);
  } finally {
    for (const close of closers) close();
  }
}
