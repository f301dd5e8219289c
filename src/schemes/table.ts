import { bounded } from "./bounded.ts";
import { imohash } from "./imohash.ts";
import { oshash } from "./oshash.ts";
import { percent, percentPhp83 } from "./percent.ts";
import type { Scheme, SchemeName } from "./scheme.ts";
import { striped } from "./striped.ts";

export const SCHEMES: Readonly<Record<SchemeName, Scheme>> = {
  percent,
  "percent-php83": percentPhp83,
  bounded,
  striped,
  full: { parameters: [], sample: () => undefined },
  imohash,
  oshash,
};
