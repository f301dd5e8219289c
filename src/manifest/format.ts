import { isHex, type Sized } from "../digest/label.ts";
import { toHex } from "../support/hex.ts";

/** What a list says of one file, before any of it is checked. */
export interface ParsedLine {
  readonly path: string;
  /** A label or a hex. */
  readonly token: string;
  readonly algorithm?: string;
  /** In place of `algorithm`, for a digest of the whole file by one of these. */
  readonly algorithms?: readonly string[];
  /** How many digests of this length come before it in its line. Each has another algorithm. */
  readonly rank?: number;
  /** Whether the digest is known to be of the whole file, or known not to be. */
  readonly whole?: boolean;
  readonly size?: number;
  /** Whether ordinary text can have such a line, so that it does not prove the file a list. */
  readonly weak?: boolean;
  /** Whether the path starts from the list's own folder. */
  readonly beside?: boolean;
}

/** What a format may know of the list that it reads. */
export interface List {
  /** The last part of its path. */
  readonly fileName: string;
  /** Whether any earlier line has named a file. */
  readonly hasFiles: boolean;
  /** Whether there is such a file in any of the folders that the list's paths may start from. */
  exists(path: string): boolean;
}

/** Gives nothing for a line of another format, and throws for a bad one of its own. */
export interface LineReader {
  (line: string, isIndented: boolean): readonly ParsedLine[] | undefined;
  /** Throws if the list has ended too soon. */
  end?(): void;
}

export interface Written extends Sized {
  readonly path: string;
  readonly sampled: boolean;
}

export interface Format {
  readonly name: string;
  /** Whether it is asked no more, once a line of another format has named the first file. */
  readonly fromFirstFile?: boolean;
  /** Starts on one list, whose lines then come in order. */
  open(list: List): LineReader;
  /** A line in the style of `model`, with its ending. Nothing if the style cannot hold this one. */
  write?(file: Written, model: string, ending: string): string | undefined;
}

/** Thrown by a format for a line after which the rest of the list is not worth reading. */
export class Unreadable extends Error {}

export function inCaseOf(model: string, hex: string): string {
  return /[A-F]/.test(model) ? hex.toUpperCase() : hex;
}

/** Ordinary text is full of dates such as 20240101, and only one CRC in 50,000 looks like one. */
export function looksLikeDate(token: string): boolean {
  return token.length === 8 && /^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d$/.test(token);
}

/** The lengths in base32 of digests of 16 to 64 bytes. */
const BASE32_LENGTHS = [26, 32, 39, 45, 52, 77, 103];

export function isBase32(word: string): boolean {
  return BASE32_LENGTHS.includes(word.length) && /^([a-z2-7]+|[A-Z2-7]+)$/.test(word) &&
    !isHex(word);
}

/** Only the one spelling that encoders write, so that no altered digest can mean the same bytes. */
export function hexFromBase64(text: string): string | undefined {
  if (text.length % 4 !== 0 || !/^[A-Za-z0-9+/]{4,}={0,2}$/.test(text)) return undefined;
  // A hex with a slip in it is valid base64 too, of other bytes.
  if (text.length >= 32 && text.replace(/[0-9a-f]/gi, "").length <= 2) return undefined;
  const bytes = atob(text);
  if (btoa(bytes) !== text) return undefined;
  return toHex(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}
