// `DIGEST  PATH`, as we, coreutils, xxhsum and b3sum write it.

import { formatLabel } from "../../digest/label.ts";
import { formatLine, unescapeName } from "../escape.ts";
import { type Format, hexFromBase64, inCaseOf, looksLikeDate } from "../format.ts";

const LINE = /^(\\?)(XXH3_)?([0-9a-fA-F]+|[a-z][^\s:]*:\S+)( [ *]|[ \t])(.+)$/s;
const BASE64_LINE = /^(\\?)([A-Za-z0-9+/=]{24,88}) [ *](.+)$/s;
/** xxhsum writes the prefix `XXH3_` with --little-endian too. */
const PREFIXED = ["xxh3", "xxh3-le"];

export const plain: Format = {
  name: "plain lines",
  open: () => (line) => {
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
