// One line of a manifest, in the forms that coreutils, xxhsum, b3sum and OpenSSL write.

import { show } from "../support/errors.ts";

/** What a manifest says of one file, before any of it is checked. */
export interface Claim {
  readonly path: string;
  /** A label or a hex. */
  readonly token: string;
  readonly algorithm?: string;
  /** Whether the digest is known to be of the whole file. */
  readonly whole?: boolean;
  readonly size?: number;
}

const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };
const UNESCAPES: Readonly<Record<string, string>> = { "\\\\": "\\", "\\n": "\n", "\\r": "\r" };

const PLAIN = /^(XXH3_)?([0-9a-fA-F]+|[a-z][^\s:]*:\S+)(?: [ *]|[ \t])(.+)$/s;
const TAGGED = /^([\w/,-]+) ?\((.+)\) ?= ([0-9a-fA-F]+)\s*$/s;

export function escapeName(name: string): string {
  return name.replace(/[\\\n\r]/g, (character) => ESCAPES[character]);
}

/** A line that holds a name. As in coreutils, a leading backslash says that the name is escaped. */
export function formatLine(before: string, name: string, after = ""): string {
  return /[\\\n\r]/.test(name)
    ? `\\${before}${escapeName(name)}${after}\n`
    : `${before}${name}${after}\n`;
}

/** Gives nothing for a blank line or a comment, and throws for a line that is neither. */
export function parseLine(line: string): Claim | undefined {
  // This also drops a byte order mark, which concatenated manifests have on any line.
  line = line.trimStart();
  if (line === "" || line.startsWith("#")) return undefined;
  const escaped = line.startsWith("\\");
  const text = escaped ? line.slice(1) : line;
  const pathOf = (name: string): string => escaped ? unescapeName(name) : name;

  const plain = PLAIN.exec(text);
  if (plain?.[1]) {
    return { path: pathOf(plain[3]), token: plain[2], algorithm: "xxh3", whole: true };
  }
  if (plain) return { path: pathOf(plain[3]), token: plain[2] };
  const tagged = TAGGED.exec(text);
  if (tagged) {
    return { path: pathOf(tagged[2]), token: tagged[3], algorithm: tagged[1], whole: true };
  }
  throw new Error(`expected a digest and a path, got ${show(line)}`);
}

function unescapeName(name: string): string {
  return name.replace(/\\.?/gs, (escape) => {
    if (Object.hasOwn(UNESCAPES, escape)) return UNESCAPES[escape];
    throw new Error(`${show(escape)} is not an escape`);
  });
}
