// On Windows the shell leaves `*` and `?` in arguments for each program to expand.

import type { FolderEntry } from "../sources/file_system.ts";
import { withSlashes } from "../support/paths.ts";
import { byCodePoint } from "../support/order.ts";

function toRegExp(part: string): RegExp {
  const escaped = (part === "*.*" ? "*" : part).replace(/[$()+.[\]^{|}]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "is");
}

/**
 * The paths that a Windows argument matches, or itself if there are none, for the error to name.
 */
export function expandWildcards(
  argument: string,
  list: (folder: string) => FolderEntry[],
): string[] {
  const [, root, rest] = /^(\/\/[?.]\/|[a-z]:|)(.*)$/is.exec(withSlashes(argument, true))!;
  if (!/[*?]/.test(rest)) return [argument];
  const namesIn = (prefix: string): string[] => {
    try {
      return list(prefix || ".").map(({ name }) => name).sort(byCodePoint);
    } catch {
      return [];
    }
  };
  const parts = rest.split("/");
  let paths = [root];
  parts.forEach((part, i) => {
    const isLast = i === parts.length - 1;
    // After a wildcard, a plain part must be looked for too, or it would be taken to exist
    // everywhere.
    const isSearched = part !== "" && !/^\.\.?$/.test(part) &&
      /[*?]/.test(parts.slice(0, i + 1).join(""));
    const pattern = toRegExp(part);
    paths = paths.flatMap((prefix) => {
      const names = isSearched ? namesIn(prefix).filter((name) => pattern.test(name)) : [part];
      return names.map((name) => prefix + name + (isLast ? "" : "/"));
    });
  });
  return paths.length > 0 ? paths : [argument];
}
