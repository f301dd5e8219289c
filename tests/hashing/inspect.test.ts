import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { fullHashSync, inspect, samples } from "../../mod.ts";
import { bytesOf, KNOWN, readerOf } from "../helpers/content.ts";

test("inspect tells what a sampled source would have read", async () => {
  assert.deepEqual({ ...await inspect(readerOf("binary", 245_760)) }, {
    size: 245_760,
    mimeType: "application/octet-stream",
    binary: true,
    scheme: "percent",
    sampled: true,
    wholeBecause: null,
    bytesRead: 24_576,
    longestUnread: 76_459,
    ranges: [0, 4096, 84_651, 161_109, 237_568, 241_664].map((offset) => ({
      offset,
      length: 4096,
    })),
  });
});

test("inspect tells why a source would be hashed whole", async () => {
  const cases = [
    ["binary", 1000, "percent", "small", true],
    ["text", 9e6, "percent", "text", false],
    ["utf16", 9e6, "bounded", "text", false],
    ["binary", 9e6, "full", "full", true],
  ];
  for (const [content, size, scheme, because, binary] of cases) {
    const found = await inspect(readerOf(content, size), { scheme });
    assert.deepEqual(
      [found.sampled, found.wholeBecause, found.binary, found.longestUnread, found.ranges],
      [false, because, binary, 0, [{ offset: 0, length: size }]],
    );
  }
  assert.deepEqual((await inspect(new Uint8Array())).ranges, []);
});

test("what the manual warns of is so: coverage 100 skips bytes, and percent samples UTF-16", async () => {
  assert.ok((await inspect(readerOf("binary", KNOWN.size), { coverage: 100 })).longestUnread > 0);
  assert.equal((await inspect(readerOf("utf16", 9e6))).sampled, true);
});

test("the MIME type comes from the content", async () => {
  const cases = [
    [gzipSync("a"), "application/gzip"],
    [Buffer.from("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "latin1"), "image/png"],
    [Buffer.from("\0\0\0 ftypisom\0\0\0\0"), "video/mp4"],
    [Buffer.from("%PDF-1.7\n"), "application/pdf"],
    [Buffer.from("[section]\n"), "text/plain"],
    [Buffer.from("BMW is a car\n"), "text/plain"],
    [Buffer.from("{\0\x01"), "application/octet-stream"],
  ];
  for (const [content, type] of cases) assert.equal((await inspect(content)).mimeType, type);
});

test("samples gives the bytes that are hashed, in chunks that stay as they were", async () => {
  for (const source of [bytesOf("binary", KNOWN.size), readerOf("binary", KNOWN.size)]) {
    for (const scheme of ["percent", "full"]) {
      const chunks = await Array.fromAsync(samples(source, { scheme }));
      assert.ok(chunks.length > 1);
      assert.equal(fullHashSync(Buffer.concat(chunks)).hex, KNOWN[scheme]);
    }
  }
});
