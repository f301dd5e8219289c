// `SIZE  DIGEST TIME  PATH`, as md5deep and its siblings write it with -z or -t, or with -c for
// commas. Without any of those flags they write plain lines.

import type { Format } from "../format.ts";

const LINE =
  /^(?:(\d{1,15})(?: {2}|, ))?([0-9a-f]{32,128})([ ,]\d{4}(?::\d\d){5})?( [ *]|,)(.+)$/is;

export const md5deep: Format = {
  name: "md5deep's format",
  fromFirstFile: true,
  open: () => (line) => {
    const [, size, token, time, separator, path] = LINE.exec(line) ?? [];
    if (!size && !time && separator !== ",") return undefined;
    // Any table with a digest in its first column looks like the form with one comma.
    return [{ path, token, size: size ? Number(size) : undefined, weak: !size && !time }];
  },
};
