import { load } from "../support/dependency.ts";
import { show } from "../support/errors.ts";
import { OptionError } from "../digest/settings.ts";
import type { TreeOptions } from "./options.ts";

/** Judges paths that are relative to a root and written with `/`. */
export interface Filter {
  entersFolder(path: string): boolean;
  takesFile(path: string): boolean;
}

/** Also for a file that no walk led to, and whose folders have therefore not been judged. */
export function admits(filter: Filter, path: string): boolean {
  path = path.replace(/^(\.{0,2}\/)+/, "");
  for (let end = 0; (end = path.indexOf("/", end + 1)) > 0;) {
    if (!filter.entersFolder(path.slice(0, end))) return false;
  }
  return filter.takesFile(path);
}

export async function makeFilter({ include = [], exclude = [] }: TreeOptions): Promise<Filter> {
  const included = await matcher("include", include);
  const excluded = await matcher("exclude", exclude);
  return {
    entersFolder: (path) => !excluded?.(path),
    takesFile: (path) => !excluded?.(path) && (included?.(path) ?? true),
  };
}

async function matcher(
  option: string,
  globs: readonly string[],
): Promise<((path: string) => boolean) | undefined> {
  if (
    !Array.isArray(globs) || !globs.every((glob) => typeof glob === "string" && /[^/]/.test(glob))
  ) {
    throw new OptionError(
      option,
      `must be a list of globs, none of them empty, got ${show(globs)}`,
    );
  }
  if (globs.length === 0) return undefined;
  const { default: picomatch } = await load("picomatch", () => import("picomatch"));
  // As in .gitignore, only a glob with a slash before its end is tied to the root.
  const patterns = globs.map((glob) => glob.replace(/\/+$/, ""))
    .map((glob) => glob.includes("/") ? glob.replace(/^\.?\//, "") : `**/${glob}`);
  const match = picomatch(patterns, { dot: true, nonegate: true, windows: false, flags: "s" });
  return (path) => match(path);
}
