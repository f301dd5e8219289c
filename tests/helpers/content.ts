// The content of the test vectors. It is defined at any offset, so a row of any size needs no disk.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";

const PERIOD = 65_521;

function chain(length: number, part: (i: number) => Uint8Array) {
  const parts = [];
  for (let i = 0, filled = 0; filled < length; filled += parts[i++].length) {
    parts.push(part(i));
  }
  return new Uint8Array(Buffer.concat(parts).subarray(0, length));
}

const binary = chain(PERIOD, (i) => createHash("sha256").update(`${i}`).digest());
const text = binary.map((byte) => 32 + byte % 95);
const utf16 = new Uint8Array(PERIOD).map((_, i) =>
  [0xff, 0xfe][i] ?? (i % 2 ? 0 : text[i / 2 - 1])
);

/** `content` is binary, text, utf16, or text+VALUE@POSITION. A read outside the size throws. */
export function readerOf(content: string, size: number) {
  const [kind, value, at] = content.split(/[+@]/);
  const period = { binary, text, utf16 }[kind]!;
  return {
    size,
    readAt(into: Uint8Array, position: number) {
      if (position < 0 || position + into.length > size) {
        throw new Error("a read outside the source");
      }
      for (let done = 0; done < into.length;) {
        const start = (position + done) % PERIOD;
        const part = period.subarray(start, start + into.length - done);
        into.set(part, done);
        done += part.length;
      }
      if (Number(at) >= position) into[Number(at) - position] = Number(value);
      return into.length;
    },
  };
}

export function bytesOf(content: string, size: number) {
  const bytes = new Uint8Array(size);
  readerOf(content, size).readAt(bytes, 0);
  return bytes;
}

/** The MD5 digests of "A", "AA", "AAA" and so on. */
export function imohashContent(size: number) {
  const hash = createHash("md5");
  return chain(size, () => hash.update("A").copy().digest());
}

/** The rows of a table in tests/vectors, by column name. */
export function vectors(table: string) {
  const file = new URL(`../vectors/${table}.tsv`, import.meta.url);
  const [names, ...rows] = readFileSync(file, "utf8").trim().split("\n").map((line) =>
    line.split("\t")
  );
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]])));
}

/** Published digests of `binary` content under the default settings. */
export const KNOWN = {
  size: 1_048_576,
  percent: "7ad3c0f9e0457a31",
  full: "2109a178ee9aa51d",
  label: "percent-c10-b4096:xxh3:1048576:7ad3c0f9e0457a31",
};

/** The default digest of "abc". */
export const ABC = "78af5f94892f3950";
/** The content whose digests are `KNOWN`. */
export const MOVIE = bytesOf("binary", KNOWN.size);
/** `MOVIE` with one byte changed where the default settings do not look. */
export const IN_A_GAP = MOVIE.with(20_000, ~MOVIE[20_000]);
