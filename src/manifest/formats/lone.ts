// Only a digest, in a file that is named after the one that it is of: disc.iso.sha256.

import type { Format } from "../format.ts";
import { algorithmNamedBy } from "../tags.ts";

export const lone: Format = {
  name: "a lone digest",
  open: (list) => (line) => {
    const token = line.trimEnd();
    if (list.hasFiles || !/^([0-9a-f]{8,}|[a-z][^\s:]*:\S+:\d+:[0-9a-f]+)$/i.test(token)) {
      return undefined;
    }
    const [, path, extension] = /^(.+)\.([^.]+)$/s.exec(list.fileName.replace(/\.txt$/i, "")) ?? [];
    const isList = path &&
      (algorithmNamedBy(extension) || /^(digest|hash|(check)?sums?)$/i.test(extension));
    return isList ? [{ path, token, beside: true }] : undefined;
  },
};
