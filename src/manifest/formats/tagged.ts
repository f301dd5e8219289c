// `TAG (PATH) = DIGEST`, as BSD, coreutils' --tag, xxhsum, rhash and OpenSSL write it.

import { findName } from "../../algorithms/names.ts";
import { isHex } from "../../digest/label.ts";
import { formatLine, unescapeName } from "../escape.ts";
import { type Format, hexFromBase64, inCaseOf } from "../format.ts";
import { algorithmOf, tagOf } from "../tags.ts";

const LINE = /^(\\?)([\w/,:-]+)( *\()(.+)(\) ?= )([\w+/]+={0,2})$/s;
/** xxhsum's tags for a digest whose bytes are reversed. */
const LITTLE_ENDIAN = /^(XXH\d+)_LE$/;

function reverseBytes(hex: string): string {
  return hex.match(/..?/g)!.reverse().join("");
}

export const tagged: Format = {
  name: "tagged lines",
  open: () => (line) => {
    const [, escaped, tag, , name, , digest] = LINE.exec(line.trimEnd()) ?? [];
    if (!tag) return undefined;
    let token = isHex(digest) ? digest : hexFromBase64(digest) ?? digest;
    const [, reversed] = LITTLE_ENDIAN.exec(tag) ?? [];
    if (reversed) token = reverseBytes(token);
    const path = escaped ? unescapeName(name) : name;
    return [{ path, token, algorithm: algorithmOf(reversed ?? tag), whole: true }];
  },
  write({ path, hex, settings: { scheme, algorithm } }, model, ending) {
    const [, , tag, opening, , closing, digest] = LINE.exec(model.trimEnd())!;
    if (scheme !== "full" || !isHex(digest)) return undefined;
    const [, reversed] = LITTLE_ENDIAN.exec(tag) ?? [];
    const keepsTag = findName(algorithmOf(reversed ?? tag)) === algorithm;
    const start = keepsTag ? tag + opening : `${tagOf(algorithm)} (`;
    const written = keepsTag && reversed ? reverseBytes(hex) : hex;
    return formatLine(start, path, closing + inCaseOf(digest, written), ending);
  },
};
