// Remote files on servers that behave.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { fullHash, inspect, matches, samples, sparseHash, verify } from "../../mod.ts";
import { bytesOf, KNOWN, readerOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { withServer } from "../helpers/server.ts";

const MIB = 2 ** 20;
const MOVIE = bytesOf("binary", KNOWN.size);

/** Holds the answers to later ranges until `count` are asked for, which one at a time never are. */
function gate(count: number) {
  const { promise, resolve } = Promise.withResolvers<undefined>();
  return ({ range }) => {
    if (!range || range[0] < 100_000) return undefined;
    if (--count === 0) resolve(undefined);
    return promise;
  };
}

for (const scheme of ["percent", "percent-php83", "bounded", "full", "imohash", "oshash"]) {
  for (const content of ["binary", "text"]) {
    test(`a URL has the local digest: ${scheme}, ${content}`, async () => {
      const source = bytesOf(content, 8 * MIB + 4097);
      await withServer({ source }, async ({ url }) => {
        const [remote, local] = [
          await sparseHash(url, { scheme }),
          await sparseHash(source, { scheme }),
        ];
        assert.deepEqual([remote.label, remote.sampled], [local.label, local.sampled]);
      });
    });
  }
}

test("a URL has the local digest at sizes around the first request and the thresholds", async () => {
  for (const size of [1, 511, 16_383, 16_384, 16_385, 163_839, 163_840, MIB + 1]) {
    const source = bytesOf("binary", size);
    await withServer({ source }, async ({ url, requests }) => {
      assert.equal((await sparseHash(url)).label, (await sparseHash(source)).label);
      if (size <= 16_384) assert.equal(requests.length, 1);
    });
  }
});

test("several requests are in flight, and never more than 16", async () => {
  const source = readerOf("binary", 100 * MIB);
  await withServer({ source, intercept: gate(8) }, async ({ url, mostInFlight }) => {
    const options = { scheme: "bounded" };
    assert.equal((await sparseHash(url, options)).hex, (await sparseHash(source, options)).hex);
    assert.ok(mostInFlight() >= 8 && mostInFlight() <= 16, `${mostInFlight()} in flight`);
  });
});

test("near ranges are merged into one request", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    const options = { coverage: 60 };
    assert.equal((await sparseHash(url, options)).hex, (await sparseHash(MOVIE, options)).hex);
    assert.ok((await inspect(MOVIE, options)).ranges.length > 150);
    assert.ok(requests.length <= 4, `${requests.length} requests`);
  });
});

test("a whole file comes in pieces of 1 MiB, a few ahead of the consumer", async () => {
  await withServer({ source: readerOf("binary", 1e12) }, async ({ url, requests, idle }) => {
    for await (const _ of samples(url, { scheme: "full" })) {
      await idle();
      break;
    }
    assert.ok(requests.length <= 8, `${requests.length} requests`);
    assert.ok(requests.every(({ range: [first, last] }) => last - first < MIB));
  });
});

for (const size of [8 * MIB + 1, 9 * MIB, 12 * MIB, 100 * MIB, 5 * 2 ** 30, 1e12]) {
  test(`bounded moves at most 2.5 MB of ${size} bytes`, async () => {
    const source = readerOf("binary", size);
    await withServer({ source }, async ({ url, bytesSent, requests }) => {
      const options = { scheme: "bounded" };
      assert.equal(
        (await sparseHash(url, options)).label,
        (await sparseHash(source, options)).label,
      );
      assert.ok(bytesSent() <= 2.5e6, `${bytesSent()} bytes`);
      assert.ok(requests.length <= 256, `${requests.length} requests`);
    });
  });
}

test("headers in any form go with every request, but cannot change the range or encoding", async () => {
  const record = { Authorization: "Bearer t", Range: "bytes=5-9", "Accept-Encoding": "gzip" };
  for (const headers of [record, Object.entries(record), new Headers(record)]) {
    await withServer({ source: MOVIE }, async ({ url, requests }) => {
      assert.equal((await sparseHash(url, { headers })).hex, KNOWN.percent);
      for (const { headers } of requests) {
        assert.equal(headers.authorization, "Bearer t");
        assert.doesNotMatch(headers["accept-encoding"], /gzip/);
      }
    });
  }
});

test("a name and password in the URL become Basic credentials, and the query is kept", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    Object.assign(url, { username: "ann", password: "p@ss:wörd", search: "sig=a%2Fb+c" });
    assert.equal((await sparseHash(url)).hex, KNOWN.percent);
    for (const { headers, path } of requests) {
      assert.equal(headers.authorization, "Basic YW5uOnBAc3M6d8O2cmQ=");
      assert.equal(path, "/movie.mkv?sig=a%2Fb+c");
    }
  });
});

test("a supplied fetch makes every request", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    const asked = [];
    const digest = await sparseHash(new URL("/elsewhere", url), {
      fetch: (href, init) => (asked.push(href), fetch(url, init)),
    });
    assert.equal(digest.hex, KNOWN.percent);
    assert.deepEqual(asked, requests.map(() => `${url.origin}/elsewhere`));
    assert.ok(requests.every(({ path }) => path === "/movie.mkv"));
  });
});

test("a supplied fetch that gives no Response is a wrong option", async () => {
  await withServer({ source: MOVIE }, async ({ url }) => {
    for (const result of [undefined, {}, { status: 200, headers: new Headers(), body: "text" }]) {
      const fetch = () => Promise.resolve(result);
      await assert.rejects(sparseHash(url, { fetch }), { code: "INVALID_OPTION" });
    }
  });
});

test("a string is never fetched, and a wrong option or an aborted signal sends nothing", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    await assert.rejects(sparseHash(url.href), { name: "SparseDigestError" });
    await assert.rejects(sparseHash(url, { coverage: 0 }), { code: "INVALID_OPTION" });
    await assert.rejects(sparseHash(url, { signal: AbortSignal.abort() }), { name: "AbortError" });
    assert.equal(requests.length, 0);
  });
});

const WAITS = {
  "the first answer": () => "stall",
  "later answers": ({ index }) => index > 5 ? "stall" : undefined,
  "the rest of a range": ({ index }) =>
    index > 0 ? { cut: { after: 100, then: "stall" } } : undefined,
  "the rest of a whole body": () => ({ range: null, cut: { after: 100, then: "stall" } }),
  "the time that Retry-After gave": () => ({
    status: 429,
    body: "",
    headers: { "retry-after": 59 },
  }),
};

for (const [what, misbehave] of Object.entries(WAITS)) {
  // Nothing but the abort ends these waits, so a late rejection or an open request hangs the test.
  test(`an abort while waiting for ${what} rejects, and leaves nothing open`, async () => {
    const controller = new AbortController();
    const reason = new Error("enough");
    let timer;
    const intercept = (request) => {
      const misdeed = misbehave(request);
      if (misdeed) timer ??= setTimeout(() => controller.abort(reason), 50);
      return misdeed;
    };
    await withServer({ source: MOVIE, intercept }, async ({ url, idle }) => {
      const hashing = sparseHash(url, { signal: controller.signal, timeout: 1e9 });
      await assert.rejects(hashing, (error) => error === reason);
      await idle();
    });
  });
}

test("a failure of one request drops the others", async () => {
  const intercept = ({ range: [first] }) =>
    first === 0 ? undefined : first < 100_000 ? { status: 404, body: "" } : "stall";
  await withServer({ source: MOVIE, intercept }, async ({ url, idle }) => {
    await assert.rejects(sparseHash(url, { timeout: 1e9 }), { code: "NOT_FOUND" });
    await idle();
  });
});

test("verify takes a URL, and fails on size after one request", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    assert.equal(await verify(url, KNOWN.label.replace(":1048576:", ":1048577:")), false);
    assert.equal(requests.length, 1);
    assert.equal(await verify(url, KNOWN.label), true);
    assert.equal(await verify(url, KNOWN.percent), true);
    assert.equal(await verify(url, KNOWN.full), false);
  });
});

test("matches compares a URL with a file and with another URL", async () => {
  await inFolder({ same: MOVIE, other: MOVIE.with(0, 1) }, async (folder) => {
    await withServer({ source: MOVIE }, async ({ url }) => {
      assert.equal(await matches(url, join(folder, "same")), true);
      assert.equal(await matches(join(folder, "other"), url), false);
      assert.equal(await matches(url, new URL("/copy", url)), true);
    });
  });
});

test("inspect takes a URL, and needs one request", async () => {
  await withServer({ source: MOVIE }, async ({ url, requests }) => {
    assert.deepEqual({ ...await inspect(url) }, { ...await inspect(MOVIE) });
    assert.equal(requests.length, 1);
  });
});

test("fullHash takes a URL", async () => {
  await withServer({ source: MOVIE }, async ({ url }) => {
    assert.equal((await fullHash(url)).hex, KNOWN.full);
  });
});

if ("Bun" in globalThis) {
  const s3File = ({ origin }) =>
    new Bun.S3Client({ endpoint: origin, bucket: "b", accessKeyId: "a", secretAccessKey: "s" })
      .file("movie.mkv");

  test("a Bun S3 file has the local digest, with reads in flight", async () => {
    const source = readerOf("binary", 5 * 2 ** 30);
    await withServer({ source, intercept: gate(8) }, async ({ url, mostInFlight, bytesSent }) => {
      const options = { scheme: "bounded" };
      const digest = await sparseHash(s3File(url), options);
      assert.equal(digest.label, (await sparseHash(source, options)).label);
      assert.ok(mostInFlight() >= 8, `${mostInFlight()} in flight`);
      assert.ok(bytesSent() <= 2.5e6, `${bytesSent()} bytes`);
    });
  });

  test("a Bun S3 file that is replaced meanwhile is an error", async () => {
    const intercept = ({ index }) => index > 5 ? { headers: { etag: '"v2"' } } : undefined;
    await withServer({ source: MOVIE, intercept }, async ({ url }) => {
      await assert.rejects(sparseHash(s3File(url)), { code: "CHANGED" });
    });
  });
}

test("a Content-Encoding that is no compression is passed over", async () => {
  const expected = `${await sparseHash(MOVIE)}`;
  for (const encoding of ["aws-chunked", "UTF-8", "binary", "aws-chunked, gzip"]) {
    const intercept = () => ({ headers: { "content-encoding": encoding } });
    const result = await withServer(
      { source: MOVIE, intercept },
      ({ url }) => sparseHash(url).then(String, ({ code }) => code),
    );
    assert.equal(result, encoding.includes("gzip") ? "HTTP_FAILED" : expected, encoding);
  }
});

test("Cloudflare's 520 to 524 are tried again", () =>
  Promise.all([520, 521, 522, 523, 524].map((status) => {
    const intercept = ({ index }) => index === 0 ? { status, body: "" } : undefined;
    return withServer(
      { source: new Uint8Array(9), intercept },
      async ({ url }) => assert.equal((await sparseHash(url)).size, 9),
    );
  })).then(() => {}));
