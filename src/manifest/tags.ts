// The names that other tools give to algorithms: in tags, and in the names of lists.

import { findName } from "../algorithms/names.ts";

/**
 * A tag means what the tool that writes it means. The first for an algorithm is the one we write.
 */
const TAGS: Readonly<Record<string, string>> = {
  "BLAKE2b": "blake2b",
  "BLAKE2s": "blake2s",
  "BLAKE2s-256": "blake2s",
  "BLAKE3": "blake3",
  "BLAKE3-256": "blake3",
  "CRC32": "crc32b",
  "PHP-CRC32": "crc32",
  "GOST94": "gost",
  "GOST94-CRYPTOPRO": "gost-crypto",
  "GOST-CRYPTOPRO": "gost-crypto",
  "RMD160": "ripemd160",
  "SHA512/224": "sha512/224",
  "SHA512/256": "sha512/256",
  "SHA512t224": "sha512/224",
  "SHA512t256": "sha512/256",
  "SNEFRU-256": "snefru256",
  "TIGER": "tiger192,3",
};

const BY_LOWER_CASE = new Map(Object.entries(TAGS).map(([tag, name]) => [tag.toLowerCase(), name]));

/** How the names of lists abbreviate algorithms, as in B2SUMS. */
const ABBREVIATIONS = new Map([
  ["b2", "blake2b"],
  ["b3", "blake3"],
  ["xxh", "xxh64"],
  ["sha", "sha1"],
]);

export function algorithmOf(tag: string): string {
  return BY_LOWER_CASE.get(tag.toLowerCase()) ?? tag;
}

export function tagOf(algorithm: string): string {
  return Object.keys(TAGS).find((tag) => TAGS[tag] === algorithm) ??
    algorithm.toUpperCase().replace(/^BLAKE2B-/, "BLAKE2b-").replace(/-LE$/, "_LE");
}

/** The algorithm that a word such as `sha256`, `MD5SUMS` or `b3sum` names. */
export function algorithmNamedBy(word: string): string | undefined {
  const stem = word.toLowerCase().replace(/[-_]?(check)?sums?$/, "");
  return findName(ABBREVIATIONS.get(stem) ?? algorithmOf(stem));
}

/** The algorithm that a list's name suggests. The extension counts first. */
export function hintFrom(fileName: string): string | undefined {
  const words = [...fileName.split(".").reverse(), ...fileName.split(/[^a-z0-9]/i)];
  return words.map(algorithmNamedBy).find(Boolean);
}
