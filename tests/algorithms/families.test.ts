import assert from "node:assert/strict";
import { test } from "node:test";
import { phpBitCount } from "../../src/algorithms/families/blocks.ts";
import { create as fnv } from "../../src/algorithms/families/fnv.ts";
import { create as gost } from "../../src/algorithms/families/gost.ts";
import { create as haval } from "../../src/algorithms/families/haval.ts";
import { create as joaat } from "../../src/algorithms/families/joaat.ts";
import { create as md2 } from "../../src/algorithms/families/md2.ts";
import { create as ripemd } from "../../src/algorithms/families/ripemd.ts";
import { create as snefru } from "../../src/algorithms/families/snefru.ts";
import { create as tiger } from "../../src/algorithms/families/tiger.ts";
import type { Hasher } from "../../src/algorithms/hasher.ts";

type Create = (name: string) => Hasher;

function variants(family: string, sizes: number[], passCounts: number[]): string[] {
  return passCounts.flatMap((passes) => sizes.map((bits) => `${family}${bits},${passes}`));
}

function digestOf(hasher: Hasher, bytes: Uint8Array): Uint8Array {
  hasher.update(bytes);
  return hasher.digest();
}

const FAMILIES: [Create, string[]][] = [
  [fnv, ["fnv132", "fnv1a32", "fnv164", "fnv1a64"]],
  [gost, ["gost", "gost-crypto"]],
  [haval, variants("haval", [128, 160, 192, 224, 256], [3, 4, 5])],
  [joaat, ["joaat"]],
  [md2, ["md2"]],
  [ripemd, ["ripemd128", "ripemd256", "ripemd320"]],
  [snefru, ["snefru", "snefru256"]],
  [tiger, variants("tiger", [128, 160, 192], [3, 4])],
];

for (const [create, names] of FAMILIES) {
  for (const name of names) {
    test(`${name}: interleaved hashers do not disturb each other`, () => {
      const messages = [3, 7].map((step) => Uint8Array.from({ length: 500 }, (_, i) => i * step));
      const expected = messages.map((message) => digestOf(create(name), message));
      const hashers = messages.map(() => create(name));
      for (let start = 0; start < 500; start += 37) {
        hashers.forEach((hasher, i) => hasher.update(messages[i].subarray(start, start + 37)));
      }
      assert.deepEqual(hashers.map((hasher) => hasher.digest()), expected);
    });
  }
}

/** From PHP 8.2: hash($name, str_repeat("\xff", 200)). */
const ALL_ONES_DIGESTS: [Create, string, string][] = [
  [gost, "gost", "7aac8c31bd1a94f64c98c84b7a9ac9fc251178c570a6d80893e45a817062a2e5"],
  [gost, "gost-crypto", "ab9999655d44b9d55a9b28d93b2609e25f0c5d0878f59a55aacedd5b41fc6290"],
  [tiger, "tiger192,3", "ec6ceefd3cd4b210be4b98b68c2053bb5d0b93bbb7466fd1"],
  [tiger, "tiger192,4", "77f96ebd222a788beac2021c394f6bda3747d42fe4bba4b0"],
  [fnv, "fnv164", "f5c2ed4dde043a2d"],
  [fnv, "fnv1a64", "b11ac1aa598bae7d"],
];

for (const [create, name, expected] of ALL_ONES_DIGESTS) {
  test(`${name}: carries as PHP does when every bit is set`, () => {
    const digest = digestOf(create(name), new Uint8Array(200).fill(0xff));
    const hex = Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
    assert.equal(hex, expected);
  });
}

test("gost and snefru: the bit count gains one at each carry, as PHP's does", () => {
  assert.deepEqual(phpBitCount(2 ** 29 - 1), { high: 0, low: 2 ** 32 - 8 });
  assert.deepEqual(phpBitCount(2 ** 29), { high: 1, low: 1 });
  assert.deepEqual(phpBitCount(2 ** 32 - 1), { high: 7, low: 2 ** 32 - 1 });
  assert.deepEqual(phpBitCount(2 ** 32), { high: 8, low: 8 });
});
