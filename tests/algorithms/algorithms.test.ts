import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { sha256 } from "@noble/hashes/sha2.js";
import { blake3 } from "@noble/hashes/blake3.js";
import { crc32, xxhash128, xxhash3 } from "hash-wasm";
import {
  ALGORITHMS,
  fullHash,
  fullHashSync,
  sparseHash,
  sparseHashSync,
  verify,
} from "../../mod.ts";
import { canonicalName } from "../../src/algorithms/names.ts";
import { halvesEqual, kernelWindow } from "../../src/algorithms/kernel.ts";
import { bytesOf, KNOWN, vectors } from "../helpers/content.ts";
import { MOD_URL, ROOT, runSource } from "../helpers/programs.ts";

const bytes = bytesOf("binary", KNOWN.size);

test("the kernel agrees with hash-wasm at every length to 5,000", async () => {
  const peers = {
    xxh3: xxhash3,
    xxh128: xxhash128,
    crc32c: (data: Uint8Array) => crc32(data, 0x82f63b78),
  };
  const longer = Array.from({ length: 400 }, (_, i) => 5400 + 15 * i);
  for (const [algorithm, peer] of Object.entries(peers)) {
    for (
      const length of [...Array(5400).keys(), ...longer, 6687, 6688, 131_072, 131_073, KNOWN.size]
    ) {
      const data = bytes.subarray(0, length);
      assert.equal(
        fullHashSync(data, { algorithm }).hex,
        await peer(data),
        `${algorithm} of ${length}`,
      );
    }
  }
});

test("blake3 agrees with noble's, which plugs in as a hasher of the caller's own", async () => {
  assert.equal(
    (await sparseHash(bytes, { algorithm: "blake3" })).hex,
    sparseHashSync(bytes, { algorithm: blake3 }).hex,
  );
});

test("blake3 agrees with noble's at every shape of its tree, however the bytes are split", async () => {
  const lengths = Array.from(
    { length: 70 },
    (_, chunks) => [0, 1, 64, 1023].map((more) => chunks * 1024 + more),
  );
  for (const length of [...lengths.flat(), 131_072, 131_073, KNOWN.size]) {
    const data = bytes.subarray(0, length);
    const split = new Blob([data]).stream().pipeThrough(
      new TransformStream({
        transform: (chunk, out) =>
          [chunk.subarray(0, 4097), chunk.subarray(4097)].forEach((part) => out.enqueue(part)),
      }),
    );
    for (const source of [data, split]) {
      assert.deepEqual(
        (await fullHash(source, { algorithm: "blake3" })).bytes,
        blake3(data),
        `${length}`,
      );
    }
  }
});

test("a caller's hasher gives a label that verifies with that hasher only", async () => {
  const digest = await sparseHash(bytes, { algorithm: sha256 });
  assert.equal(digest.hex, sparseHashSync(bytes, { algorithm: "sha256" }).hex);
  assert.equal(digest.label, `percent-c10-b4096:custom:1048576:${digest.hex}`);
  assert.equal(
    await verify(bytes, digest.label, { algorithm: { create: () => createHash("sha256") } }),
    true,
  );
  await assert.rejects(verify(bytes, digest.label), {
    code: "UNAVAILABLE",
    message: /pass it as `algorithm`/,
  });
});

test("a hasher of the wrong shape is refused", () => {
  for (
    const algorithm of [sha256.create(), { create: () => ({}) }, {
      create: () => ({ update() {}, digest: () => "ab" }),
    }]
  ) {
    assert.throws(() => sparseHashSync(bytes, { algorithm }), { code: "INVALID_OPTION" });
  }
});

test("spellings of one algorithm give one digest and one name", () => {
  const spellings = {
    sha256: ["SHA256", "SHA-256", "sha2-256"],
    "sha512/256": ["SHA-512/256", "sha512-256"],
    "sha3-256": ["SHA3_256"],
    ripemd160: ["RIPEMD-160"],
  };
  for (const [name, others] of Object.entries(spellings)) {
    const { label } = sparseHashSync(bytes, { algorithm: name });
    for (const algorithm of others) assert.equal(sparseHashSync(bytes, { algorithm }).label, label);
  }
  for (const name of ALGORITHMS) assert.equal(canonicalName(name.toUpperCase()), name);
});

test("an unknown name gets the nearest known one as a hint", async () => {
  const hints = {
    sha265: /sha2/,
    blake: /blake[23]/,
    xxhash64: /xxh64/,
    whirpool: /whirlpool/,
    constructor: /unknown algorithm "constructor" \(/,
    sum64: /unknown/,
  };
  for (const [algorithm, message] of Object.entries(hints)) {
    await assert.rejects(sparseHash("missing", { algorithm }), {
      code: "UNKNOWN_ALGORITHM",
      message,
    });
  }
});

test("the manual's table says which algorithms the Sync functions take", async () => {
  const [firstSection] = readFileSync(join(ROOT, "docs/algorithms.md"), "utf8").split("\n## ");
  const rows = firstSection.split("\n").filter((line) => line.startsWith("| `"));
  const listed = [];
  for (const row of rows) {
    const [, names, , sync] = row.split("|").map((cell) => cell.trim());
    for (const [, algorithm] of names.matchAll(/`([^`]+)`/g)) {
      listed.push(algorithm);
      const { hex } = await fullHash(bytes.subarray(0, 9), { algorithm });
      const call = () => fullHashSync(bytes.subarray(0, 9), { algorithm });
      if (sync === "no") assert.throws(call, { code: "NEEDS_ASYNC", message: /call fullHash/ });
      else assert.equal(call().hex, hex);
    }
  }
  assert.deepEqual(listed.sort(), ALGORITHMS.toSorted());
});

test("a hash that the runtime lacks falls to hash-wasm, or else is an error", async () => {
  const rows = vectors("algorithms").filter((row) =>
    row.size === "0" && /^(md[45]|sha|ripemd160)/.test(row.algorithm)
  );
  const { stdout, stderr } = await runSource(`
    const crypto = process.getBuiltinModule("node:crypto");
    const real = process.getBuiltinModule;
    let refusals = 0;
    process.getBuiltinModule = (name) => name !== "node:crypto" ? real(name)
      : { ...crypto, createHash() { refusals++; throw new Error("unsupported"); } };
    const { fullHash } = await import("${MOD_URL}");
    for (const algorithm of ${JSON.stringify(rows.map((row) => row.algorithm))}) {
      console.log(await fullHash(new Uint8Array(), { algorithm }).then(String, (error) => error.code));
    }
    console.log(String(refusals));`);
  const expected = rows.map((row) => row.algorithm.includes("/") ? "UNAVAILABLE" : row.digest);
  assert.deepEqual(stdout.trim().split("\n"), [...expected, String(rows.length)], stderr);
});

test("nothing is compiled until it is used", async () => {
  const { stdout } = await runSource(`
    let compiled = 0;
    const { Module, compile } = WebAssembly;
    WebAssembly.Module = function (code) { compiled++; return new Module(code); };
    WebAssembly.compile = (code) => (compiled++, compile(code));
    const { sparseHash } = await import("${MOD_URL}");
    const before = compiled;
    await sparseHash(new Uint8Array(9));
    await sparseHash(new Uint8Array(9), { algorithm: "xxh128" });
    console.log(before + " " + compiled);`);
  assert.equal(stdout, "0 1\n");
});

test("where @std/crypto cannot be loaded, the error says why and what to do", async () => {
  const { stdout } = await runSource(
    `
    import { sparseHash } from "${MOD_URL}";
    await sparseHash("missing", { algorithm: "std:blake3" }).catch((e) => console.log(e.code, e.message));`,
    ["-R", "--no-remote"],
  );
  assert.match(stdout, /^UNAVAILABLE std:BLAKE3: cannot load @std\/crypto \(.+\).*jsr add/);
  assert.throws(() => sparseHashSync(bytes, { algorithm: "std:BLAKE3" }), {
    message: /call sparseHash/,
  });
});

test("the kernel's comparison sees each byte within the length, and none beyond", () => {
  const window = kernelWindow().fill(7);
  const half = window.length / 2;
  for (const length of [1, 15, 16, 17, 47, half - 1, half]) {
    for (const at of [0, 15, 16, 31, 46, length - 1, Math.min(length, half - 1)]) {
      window[half + at] ^= 128;
      assert.equal(halvesEqual(length), at >= length, `byte ${at} of ${length}`);
      window[half + at] ^= 128;
    }
  }
});
