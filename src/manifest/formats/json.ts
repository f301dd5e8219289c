// Our --json output, and that of the PHP library, whose objects have no label.

import { formatLabel } from "../../digest/label.ts";
import type { Format, Written } from "../format.ts";

export function toObject(file: Written): Record<string, unknown> {
  const { path, hex: hash, settings: { algorithm }, sampled: sparse, size } = file;
  return { path, hash, algorithm, sparse, size, label: formatLabel(file) };
}

export const json: Format = {
  name: "JSON",
  open: () => (text) => {
    const { path, hash, label, algorithm, sparse, size }: Record<string, unknown> = JSON.parse(
      text,
    );
    const token = label ?? hash;
    if (typeof path !== "string" || path === "" || typeof token !== "string") {
      throw new Error('expected "path", and "label" or "hash"');
    }
    if (
      label && typeof hash === "string" && !token.toLowerCase().endsWith(`:${hash.toLowerCase()}`)
    ) {
      throw new Error('"hash" and "label" disagree');
    }
    return [{
      path,
      token,
      algorithm: typeof algorithm === "string" ? algorithm : undefined,
      whole: typeof sparse === "boolean" ? !sparse : undefined,
      size: typeof size === "number" ? size : undefined,
    }];
  },
  write: (file, model) => "label" in JSON.parse(model) ? JSON.stringify(toObject(file)) : undefined,
};
