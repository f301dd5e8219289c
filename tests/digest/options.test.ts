import assert from "node:assert/strict";
import { test } from "node:test";
import { fullHash, inspect, matches, sparseHash, sparseHashSync } from "../../mod.ts";

const CASES = [
  [{ coverage: 0 }, "coverage must be an integer from 1 to 100, got 0"],
  [{ coverage: 101 }, "coverage must be an integer from 1 to 100, got 101"],
  [{ coverage: 1.5 }, "coverage must be an integer from 1 to 100, got 1.5"],
  [{ coverage: NaN }, "coverage must be an integer from 1 to 100, got NaN"],
  [{ coverage: "10abc" }, 'coverage must be an integer from 1 to 100, got "10abc"'],
  [{ coverage: null }, "coverage must be an integer from 1 to 100, got null"],
  [{ sampleSize: 100 }, "sampleSize must be a positive multiple of 64, got 100"],
  [{ sampleSize: 0 }, "sampleSize must be a positive multiple of 64, got 0"],
  [{ scheme: "bounded", samples: 4 }, "samples must be an integer from 5 to 1048576, got 4"],
  [{ scheme: "imohash", threshold: -1 }, "threshold must be an integer from 0, got -1"],
  [{ scheme: "toString" }, /^scheme must be one of percent, .*, got "toString"$/],
  [{ samples: 9 }, "samples is not used by the scheme percent"],
  [{ scheme: "bounded", coverage: 10 }, "coverage is not used by the scheme bounded"],
  [{ scheme: "full", sampleSize: 64 }, "sampleSize is not used by the scheme full"],
  [{ scheme: "oshash", algorithm: "md5" }, "algorithm is not used by the scheme oshash"],
  [{ algo: "md5" }, /^unknown option "algo"; the options are scheme, algorithm/],
  [{ jobs: 0 }, "jobs must be an integer from 1 to 256, got 0"],
  [{ onProgress: 1 }, "onProgress must be a function, got 1"],
  [{ signal: {} }, "signal must be an AbortSignal, got an object"],
  [
    { signal: new AbortController() },
    "signal must be an AbortSignal, got an object (AbortController)",
  ],
  ["sha256", 'options must be an object, got "sha256"'],
];

test("a bad option is an error with the value and what is allowed, before any I/O", async () => {
  for (const [options, message] of CASES) {
    const expected = { code: "INVALID_OPTION", message };
    assert.throws(() => sparseHashSync("missing", options), expected);
    await assert.rejects(sparseHash("missing", options), expected);
    await assert.rejects(inspect("missing", options), expected);
    await assert.rejects(matches("missing", "missing", options), expected);
  }
});

test("fullHash takes no other scheme, and undefined stands for the default", async () => {
  await assert.rejects(fullHash("missing", { scheme: "bounded" }), { code: "INVALID_OPTION" });
  const options = { scheme: undefined, coverage: undefined, algorithm: undefined };
  assert.equal((await fullHash(new Uint8Array(), options)).label, "full:xxh3:0:2d06800538d394c2");
});

test("a URL in a string is not fetched, and the error says so without showing it", async () => {
  const message = "a string is always a path; to fetch one, pass new URL(…)";
  for (const url of ["http://127.0.0.1:1/a?secret", "HTTPS://127.0.0.1:1/", "s3://id:secret@b/k"]) {
    await assert.rejects(sparseHash(url), { code: "NOT_FOUND", message });
  }
});
