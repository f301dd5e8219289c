// `DIGEST  PATH`, as we, coreutils, xxhsum and b3sum write it.

import { formatLabel, isLowerHex } from "../../digest/label.ts";
import { formatLine, unescapeName } from "../escape.ts";
import { type Format, hexFromBase64, inCaseOf, looksLikeDate, type ParsedLine } from "../format.ts";

const LINE = /^(\\?)(XXH3_)?([0-9a-fA-F]+|[a-z][^\s:]*:\S+)( [ *]|[ \t])(.+)$/s;
const LABEL = /^[a-z][^\s:]*:\S+$/;
const BASE64_LINE = /^(\\?)([A-Za-z0-9+/=]{24,88}) [ *](.+)$/s;
/** xxhsum writes the prefix `XXH3_` with --little-endian too. */
const PREFIXED = ["xxh3", "xxh3-le"];

/** The quick way, for a line as we write it. It gives what `LINE` would. */
function parseUsual(line: string): ParsedLine | undefined {
  const end = line.indexOf(" ");
  if (end < 0 || line[end + 1] !== " " || end + 2 === line.length) return undefined;
  const token = line.slice(0, end);
  if (!isLowerHex(token) && !LABEL.test(token)) return undefined;
  return { path: line.slice(end + 2), token, weak: looksLikeDate(token) };
}

export const plain: Format = {
  name: "plain lines",
  open: () => (line) => {
    const usual = parseUsual(line);
    if (usual) return [usual];
    const match = LINE.exec(line);
    if (!match) return undefined;
    const path = match[1] ? unescapeName(match[5]) : match[5];
    const token = match[3];
    if (match[2]) return [{ path, token, algorithms: PREFIXED }];
    const weak = match[4].length === 1 ? !token.includes(":") : looksLikeDate(token);
    return [{ path, token, weak }];
  },
  write(file, model, ending) {
    const [, , xxh3 = "", token, separator] = LINE.exec(model)!;
    const { scheme, algorithm } = file.settings;
    if (xxh3 && (scheme !== "full" || !PREFIXED.includes(algorithm))) return undefined;
    const digest = token.includes(":") ? formatLabel(file) : xxh3 + inCaseOf(token, file.hex);
    // After one space, such a name would lose its first character.
    const isAmbiguous = separator === " " && /^[ *]/.test(file.path);
    return formatLine(digest + (isAmbiguous ? "  " : separator), file.path, "", ending);
  },
};

export const base64: Format = {
  name: "base64 lines",
  open: () => (line) => {
    const [, escaped, text, name] = BASE64_LINE.exec(line) ?? [];
    const token = text && hexFromBase64(text);
    return token ? [{ path: escaped ? unescapeName(name) : name, token }] : undefined;
  },
};
