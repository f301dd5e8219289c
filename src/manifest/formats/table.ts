import type { Format } from "../format.ts";
import { certutil } from "./certutil.ts";
import { comments } from "./comments.ts";
import { debian } from "./debian.ts";
import { hashdeep } from "./hashdeep.ts";
import { json } from "./json.ts";
import { lone } from "./lone.ts";
import { md5deep } from "./md5deep.ts";
import { pgp } from "./pgp.ts";
import { base64, plain } from "./plain.ts";
import { powershellCsv, powershellJson } from "./powershell.ts";
import { piecewise, refused } from "./refused.ts";
import { rhash } from "./rhash.ts";
import { sfv } from "./sfv.ts";
import { tagged } from "./tagged.ts";

/** A line belongs to the first that takes it, so one list may mix them. */
export const LINE_FORMATS: readonly Format[] = [
  pgp,
  certutil,
  debian,
  piecewise,
  hashdeep,
  powershellCsv,
  md5deep,
  rhash,
  sfv,
  comments,
  refused,
  plain,
  tagged,
  base64,
  lone,
];

/** For a list in JSON, whose "lines" are its objects. */
export const OBJECT_FORMATS: readonly Format[] = [powershellJson, json];
