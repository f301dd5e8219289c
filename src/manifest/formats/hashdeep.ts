// hashdeep's lists: a header that names the columns, and then `SIZE,DIGEST…,PATH`.

import type { Format } from "../format.ts";
import { algorithmOf } from "../tags.ts";

export const hashdeep: Format = {
  name: "hashdeep's format",
  open() {
    let algorithms: string[] | undefined;
    return (line) => {
      if (!algorithms && line[0] !== "%") return undefined;
      if (line.startsWith("%%%% HASHDEEP-")) return [];
      if (line.startsWith("%%%% size,")) {
        algorithms = line.split(",").slice(1, -1).map(algorithmOf);
        if (algorithms.length === 0) throw new Error("hashdeep's header names no algorithm");
        return [];
      }
      if (!algorithms?.length || !/^\d+,/.test(line)) return undefined;
      const [size, ...rest] = line.split(",");
      // A name is not quoted, and may hold commas.
      const path = rest.slice(algorithms.length).join(",");
      if (path === "") throw new Error("expected a size, a digest for each column, and a path");
      return algorithms.map((algorithm, i) => (
        { path, token: rest[i], algorithm, whole: true, size: Number(size) }
      ));
    };
  },
};
