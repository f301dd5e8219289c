import { isUrl, withoutLeadingDots } from "../support/paths.ts";

/**
 * The one form of a listed path, without the empty and `.` parts that lead nowhere else. Whether
 * two other spellings mean one file depends on the disk, and is for the `Resolver` to say.
 */
export function pathKey(path: string): string {
  if (!/^\.\/|\/\.?\//.test(path) || isUrl(path)) return path;
  // Two slashes at the start may name a share.
  return withoutLeadingDots(path).replace(/(?<!^)\/(\.?\/)+/g, "/");
}
