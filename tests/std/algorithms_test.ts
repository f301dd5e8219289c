import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { crypto, DIGEST_ALGORITHM_NAMES } from "@std/crypto";
import {
  ALGORITHMS,
  Digest,
  fullHash,
  inspect,
  SparseDigestError,
  sparseHash,
  sparseHashSync,
  verify,
} from "../../mod.ts";
import { bytesOf, readerOf } from "../helpers/content.ts";

/** Our name for each algorithm that both libraries have. */
const OURS = new Map([
  ["BLAKE2B", "blake2b"],
  ["BLAKE2B-256", "blake2b-256"],
  ["BLAKE2S", "blake2s"],
  ["BLAKE3", "blake3"],
  ["FNV32", "fnv132"],
  ["FNV32A", "fnv1a32"],
  ["FNV64", "fnv164"],
  ["FNV64A", "fnv1a64"],
  ["MD4", "md4"],
  ["MD5", "md5"],
  ["RIPEMD-160", "ripemd160"],
  ["SHA-1", "sha1"],
  ["SHA-224", "sha224"],
  ["SHA-256", "sha256"],
  ["SHA-384", "sha384"],
  ["SHA-512", "sha512"],
  ["SHA3-224", "sha3-224"],
  ["SHA3-256", "sha3-256"],
  ["SHA3-384", "sha3-384"],
  ["SHA3-512", "sha3-512"],
  ["TIGER", "tiger192,3"],
]);

const CONTENT = bytesOf("binary", 1_000_003);

for (const name of DIGEST_ALGORITHM_NAMES) {
  Deno.test(`std:${name} is @std/crypto's digest of the samples, or of the whole`, async () => {
    const algorithm = `std:${name}`;
    const expected = async (parts: Uint8Array<ArrayBuffer>[]) =>
      new Uint8Array(await crypto.subtle.digest(name, parts));
    const { ranges } = await inspect(CONTENT);
    const parts = ranges.map(({ offset, length }) => CONTENT.slice(offset, offset + length));
    const size = new TextEncoder().encode(String(CONTENT.length));

    const sampled = await sparseHash(CONTENT, { algorithm });
    assertEquals([sampled.algorithm, sampled.sampled], [algorithm, true]);
    assertEquals(sampled.bytes, await expected([...parts, size]));
    assertEquals((await fullHash(CONTENT, { algorithm })).bytes, await expected([CONTENT]));
  });
}

for (const [name, ours] of OURS) {
  Deno.test(`std:${name} equals our ${ours}`, async () => {
    const cases = [
      ["percent", 1_000_003, true],
      ["bounded", 2 ** 33 + 5, true],
      ["full", 1_000_003, false],
      ["percent", 65, false],
      ["percent", 0, false],
    ] as const;
    for (const [scheme, size, sampled] of cases) {
      const source = readerOf("binary", size);
      const theirs = await sparseHash(source, { scheme, algorithm: `std:${name}` });
      const { hex } = await sparseHash(source, { scheme, algorithm: ours });
      assertEquals([theirs.hex, theirs.sampled], [hex, sampled], `${scheme}, ${size} bytes`);
    }
  });
}

Deno.test("no algorithm that both libraries have is left out of the comparison", async () => {
  const hexOf = async (algorithm: string) =>
    (await fullHash(CONTENT.subarray(0, 100), { algorithm })).hex;
  const ourDigests = new Set(await Promise.all(ALGORITHMS.map(hexOf)));
  for (const name of DIGEST_ALGORITHM_NAMES) {
    assertEquals(OURS.has(name), ourDigests.has(await hexOf(`std:${name}`)), name);
  }
});

Deno.test("an unknown std: name gets the nearest one as a hint", async () => {
  for (const [wrong, right] of [["BLAKE33", "BLAKE3"], ["keccak256", "KECCAK-256"]]) {
    const hashing = () => sparseHash(CONTENT, { algorithm: `std:${wrong}` });
    const error = await assertRejects(hashing, SparseDigestError);
    assertEquals(error.code, "UNKNOWN_ALGORITHM");
    assertStringIncludes(error.message, `did you mean std:${right}?`);
  }
});

Deno.test("a label with a std: name is all that verify needs", async () => {
  const digest = await sparseHash(CONTENT, { algorithm: "std:keccak-256", coverage: 20 });
  assertEquals(digest.label, `percent-c20-b4096:std:KECCAK-256:1000003:${digest.hex}`);
  assertEquals(Digest.parse(digest.label).algorithm, "std:KECCAK-256");
  assert(await verify(CONTENT, digest.label));
  assert(!await verify(CONTENT.with(0, CONTENT[0] ^ 1), digest.label));
});

Deno.test("a Sync function names the async one to call for a std: name", () => {
  const hashing = () => sparseHashSync(CONTENT, { algorithm: "std:BLAKE3" });
  assertEquals(assertThrows(hashing, SparseDigestError, "call sparseHash").code, "NEEDS_ASYNC");
});

Deno.test("a read that fails half-way comes through @std/crypto as our error", async () => {
  const cause = new Error("the disk is gone");
  const healthy = readerOf("binary", 20 * 2 ** 20);
  const readAt = (into: Uint8Array, position: number) => {
    if (position > healthy.size / 2) throw cause;
    return healthy.readAt(into, position);
  };
  const readLater = (into: Uint8Array, position: number) =>
    Promise.resolve().then(() => readAt(into, position));
  for (const read of [readAt, readLater]) {
    const source = { size: healthy.size, readAt: read };
    const hashing = () => sparseHash(source, { algorithm: "std:BLAKE3" });
    const error = await assertRejects(hashing, SparseDigestError);
    assertEquals(error.code, "READ_FAILED");
    assertStrictEquals(error.cause, cause);
  }
});

Deno.test("an abort half-way comes through @std/crypto as its reason", async () => {
  const controller = new AbortController();
  const reason = new Error("enough");
  const hashing = () =>
    fullHash(readerOf("binary", 2 ** 30), {
      algorithm: "std:BLAKE3",
      signal: controller.signal,
      onProgress: () => controller.abort(reason),
    });
  assertStrictEquals(await assertRejects(hashing), reason);
});
