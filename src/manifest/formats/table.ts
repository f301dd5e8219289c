import type { Format } from "../format.ts";
import { certutil } from "./certutil.ts";
import { comments } from "./comments.ts";
import { hashdeep } from "./hashdeep.ts";
import { json } from "./json.ts";
import { lone } from "./lone.ts";
import { pgp } from "./pgp.ts";
import { base64, plain } from "./plain.ts";
import { posixCksum } from "./posix_cksum.ts";
import { powershellCsv, powershellJson } from "./powershell.ts";
import { sfv } from "./sfv.ts";
import { tagged } from "./tagged.ts";

/** A line belongs to the first that takes it, so one list may mix them. */
export const LINE_FORMATS: readonly Format[] = [
  pgp,
  certutil,
  hashdeep,
  powershellCsv,
  sfv,
  comments,
  posixCksum,
  plain,
  tagged,
  base64,
  lone,
];

/** For a list in JSON, whose "lines" are its objects. */
export const OBJECT_FORMATS: readonly Format[] = [powershellJson, json];
