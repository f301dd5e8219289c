// Lists that cannot be checked. Each is refused at its first line, so that it is not taken for a
// list of missing or damaged files.

import { type Format, isBase32, type List, Unreadable } from "../format.ts";

const FIRST_LINES: readonly [pattern: RegExp, what: string, advice: string][] = [
  [/^\d{1,10} \d+ ./, "the format of POSIX cksum", "use cksum -a sha256"],
  [/^\d{5} {2,}\d+ ./, "the format of sum", "use cksum -a sha256"],
  [/^[0-9a-f]{32,} {2}$/, "the format of md5deep -q", "leave out -q, so that it names the files"],
  [/^<\?xml\b/, "XML", "if hashdeep or md5deep made it, leave out -d"],
  [/^(magnet:\?|ed2k:\/\/)/, "the form of magnet or ed2k links", "use rhash --sha256"],
  [/^[\w/-]+\(.+\)= (\w\w:){15,}\w\w$/, "the format of openssl dgst -c", "leave out -c"],
];

const PLAIN_OR_TAGGED = /^(\w+) [ *]|^[\w-]+ +\(.+\) = (\w+)$/;

function refusal(what: string, advice: string): Unreadable {
  return new Unreadable(`is in ${what}, which is not read; ${advice}`);
}

/**
 * shasum marks its modes in the column before the name. After a single space the same letter may
 * start a name, as in `Users/`, and only the files can tell which it is.
 */
function shasumFlag(line: string, list: List): string | undefined {
  const [, mark, path] = /^[0-9a-f]{40,} ([U^])(.+)$/s.exec(line) ?? [];
  if (!mark || list.exists(mark + path) || !list.exists(path)) return undefined;
  return mark === "U" ? "-U" : "-0";
}

export const refused: Format = {
  name: "a format that is not read",
  fromFirstFile: true,
  open: (list) => (line) => {
    for (const [pattern, what, advice] of FIRST_LINES) {
      if (pattern.test(line)) throw refusal(what, advice);
    }
    const [, plain, tagged] = PLAIN_OR_TAGGED.exec(line) ?? [];
    if (isBase32(plain ?? tagged ?? "")) throw refusal("base32", "make a list with hex digests");
    const flag = shasumFlag(line, list);
    if (flag) throw refusal(`the format of shasum ${flag}`, "check it with shasum -c");
    return undefined;
  },
};

/** It stands apart because it must be asked before the formats whose lines it resembles. */
export const piecewise: Format = {
  name: "digests of ranges",
  fromFirstFile: true,
  open: () => (line) => {
    if (!/^(\d+,)?[0-9a-f]{32,}[ ,].+ offset 0-\d+$/.test(line)) return undefined;
    throw refusal("the piecewise format of hashdeep and md5deep", "make the list without -p");
  },
};
