// `DIGEST  PATH`, as we, coreutils, xxhsum and b3sum write it.

import { formatLabel } from "../../digest/label.ts";
import { formatLine, unescapeName } from "../escape.ts";
import { type Format, hexFromBase64, inCaseOf } from "../format.ts";

const LINE = /^(\\?)(XXH3_)?([0-9a-fA-F]+|[a-z][^\s:]*:\S+)( [ *]|[ \t])(.+)$/s;
const BASE64_LINE = /^(\\?)([A-Za-z0-9+/=]{24,88}) [ *](.+)$/s;

export const plain: Format = {
  name: "plain lines",
  open: () => (line) => {
    const match = LINE.exec(line);
    if (!match) return undefined;
    const path = match[1] ? unescapeName(match[5]) : match[5];
    const token = match[3];
    if (match[2]) return [{ path, token, algorithm: "xxh3", whole: true }];
    return [{ path, token, weak: match[4].length === 1 && !token.includes(":") }];
  },
  write(file, model, ending) {
    const [, , xxh3 = "", token, separator] = LINE.exec(model)!;
    if (xxh3 && file.settings.recipe !== "full:xxh3") return undefined;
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
