// `PATH CRC32`, as cksfv and rhash write it.

import { isHex } from "../../digest/label.ts";
import { type Format, inCaseOf, Unreadable } from "../format.ts";

const CRC_LENGTH = 8;
/** A line that starts so is a plain one, whatever its path ends with. */
const STARTS_WITH_DIGEST =
  /^\\?((XXH3_)?[0-9a-f]{16,}\s|[0-9a-f]{8} [ *]|[^\s:]+:[^\s:]+:|\S{24,} [ *])/i;

export const sfv: Format = {
  name: "SFV",
  open(list) {
    const isNamed = /\.sfv$/i.test(list.fileName);
    let isCertain = isNamed;
    let tookNameForComment = false;
    return (line) => {
      const text = line.trimEnd();
      const before = text[text.length - CRC_LENGTH - 1];
      if ((before !== " " && before !== "\t") || text[0] === ";") return undefined;
      const [path, token] = [text.slice(0, -CRC_LENGTH).trimEnd(), text.slice(-CRC_LENGTH)];
      if (!isHex(token) || /\) ?=$/.test(path)) return undefined;
      // In SFV, # starts a name and not a comment.
      tookNameForComment ||= !isCertain && /^#\S/.test(text);
      if (!isCertain && (text[0] === "#" || STARTS_WITH_DIGEST.test(text))) return undefined;
      isCertain ||= !list.hasClaims;
      if (isCertain && tookNameForComment) {
        throw new Unreadable("is SFV, so an earlier line with # names a file; name the list *.sfv");
      }
      return [{ path, token, algorithm: "crc32b", whole: true, weak: !isNamed }];
    };
  },
  write({ path, hex, settings }, model, ending) {
    if (settings.recipe !== "full:crc32b" || /^[;\s]|[\r\n]|\s$/.test(path)) return undefined;
    return `${path} ${inCaseOf(model.trimEnd().slice(-CRC_LENGTH), hex)}${ending}`;
  },
};
