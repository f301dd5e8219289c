// Debian's Release, InRelease, .dsc and .changes: fields, some of which hold a line of
// `DIGEST SIZE PATH` for each file.

import type { Format } from "../format.ts";
import { algorithmNamedBy } from "../tags.ts";

const FIRST_FIELD =
  /^(Origin|Label|Suite|Codename|Archive|Date|Architectures|Acquire-By-Hash|Format): \S/;
const FIELD = /^([A-Za-z][\w-]*):(?:\s|$)/;
const FILE = /^([0-9a-f]{32,})\s+(\d{1,15})\s+(\S.*)$/is;

export const debian: Format = {
  name: "Debian's format",
  fromFirstFile: true,
  open() {
    let field: string | undefined;
    let algorithm: string | undefined;
    let hasFiles = false;
    const end = (): void => {
      if (field && !hasFiles) throw new Error("has Debian's fields, but none that lists files");
    };
    return Object.assign((line: string, isIndented: boolean) => {
      if (line === "" || (!field && !FIRST_FIELD.test(line))) return undefined;
      const [, token, size, rest] = FILE.exec(line.trimEnd()) ?? [];
      if (token) {
        hasFiles = true;
        // In a .changes file, a section and a priority come before the name.
        const path = field === "Files" ? rest.split(/\s/).at(-1)! : rest;
        return [{ path, token, algorithm, whole: true, size: Number(size), beside: true }];
      }
      if (isIndented && algorithm) throw new Error("expected a digest, a size and a path");
      if (isIndented && field) return [];
      const name = FIELD.exec(line)?.[1];
      if (!name) return undefined;
      field = name;
      algorithm = name === "Files" ? "md5" : algorithmNamedBy(name.replace(/^Checksums-/i, ""));
      if (algorithm && line.slice(name.length + 1).trim()) {
        throw new Error(`expected the files on the lines after ${name}`);
      }
      return [];
    }, { end });
  },
};
