// What `certutil -hashfile` prints: a heading, the digest, and a closing line.

import type { Format } from "../format.ts";
import { algorithmOf } from "../tags.ts";

export const certutil: Format = {
  name: "certutil's output",
  open() {
    let heading: RegExpExecArray | null = null;
    const end = (): void => {
      if (heading) throw new Error("certutil's heading has no digest after it");
    };
    return Object.assign((line: string) => {
      if (!heading) {
        if (line[0] !== "M" && line[0] !== "S" && line[0] !== "C") return undefined;
        heading = /^((?:MD|SHA)\d+) hash of (.+):\s*$/.exec(line);
        return heading || line.startsWith("CertUtil: -hashfile command completed") ? [] : undefined;
      }
      if (line === "") return [];
      const [, tag, name] = heading;
      heading = null;
      // Before Windows 10 the bytes had spaces between them, and the name had a word before it.
      const token = line.trimEnd().replaceAll(" ", "");
      const path = token === line.trimEnd() ? name : name.replace(/^file /, "");
      return [{ path, token, algorithm: algorithmOf(tag), whole: true }];
    }, { end });
  },
};
