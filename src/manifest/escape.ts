// Names in lines, as coreutils writes them.

import { show } from "../support/errors.ts";

const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };
const UNESCAPES: Readonly<Record<string, string>> = { "\\\\": "\\", "\\n": "\n", "\\r": "\r" };

export function escapeName(name: string): string {
  return name.replace(/[\\\n\r]/g, (character) => ESCAPES[character]);
}

/** A line that holds a name. A leading backslash says that the name is escaped. */
export function formatLine(before: string, name: string, after = "", ending = "\n"): string {
  return ending !== "\0" && /[\\\n\r]/.test(name)
    ? `\\${before}${escapeName(name)}${after}${ending}`
    : `${before}${name}${after}${ending}`;
}

export function unescapeName(name: string): string {
  return name.replace(/\\.?/gs, (escape) => {
    if (Object.hasOwn(UNESCAPES, escape)) return UNESCAPES[escape];
    throw new Error(`${show(escape)} is not an escape`);
  });
}
