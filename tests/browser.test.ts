// The module and the upload check, bundled without shims and run in Chromium.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { ALGORITHMS, sparseHash } from "../mod.ts";
import { bytesOf, KNOWN } from "./helpers/content.ts";
import { inFolder } from "./helpers/files.ts";
import { cli, findProgram, needs, ROOT, run } from "./helpers/programs.ts";
import { withServer } from "./helpers/server.ts";

const EXAMPLE = join(ROOT, "docs/examples/upload-check");
const MOVIE = bytesOf("binary", KNOWN.size);
const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];

const BUNDLERS = {
  "esbuild": ["esbuild", "--bundle", "--format=esm", "--minify"],
  "esbuild in chunks": ["esbuild", "--bundle", "--format=esm", "--splitting", "--minify"],
  "vite": ["vite", "build", "--base=/dist/", "--emptyOutDir"],
  "bun": ["bun", "build", "--target=browser", "--minify"],
};

async function bundle([program, ...flags], entry, out) {
  const argv = [
    join(ROOT, "node_modules/.bin", program),
    ...flags,
    `--${program === "vite" ? "outDir" : "outdir"}=${out}`,
  ];
  const { code, stderr } = await run([...argv, entry], { cwd: ROOT });
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /warn/i);
}

/** The tests share one browser. Each page has a context of its own, and so an empty cache. */
let browser;
after(() => browser?.close());

/** Opens a page in Chromium, with `entry` bundled into dist/ beside it. */
function withPage({ entry, bundler = "esbuild", files = {} }, use) {
  return inFolder(files, async (folder) => {
    await bundle(BUNDLERS[bundler], entry, join(folder, "dist"));
    const html = bundler === "vite"
      ? readFileSync(join(folder, "dist/index.html"))
      : "<!DOCTYPE html>";
    const intercept = ({ path }) =>
      path.endsWith(".js")
        ? { body: readFileSync(join(folder, path)), headers: { "content-type": "text/javascript" } }
        : { body: html, headers: { "content-type": "text/html" } };
    await withServer({ source: MOVIE, intercept }, async ({ url }) => {
      browser ??= await chromium.launch({ executablePath: findProgram("chromium"), args: FLAGS });
      const page = await browser.newPage();
      try {
        const errors = [];
        page.on("pageerror", (error) => errors.push(error));
        await page.goto(url.origin);
        await use(page, folder);
        assert.deepEqual(errors, []);
      } finally {
        await page.close();
      }
    });
  });
}

/** Drops a file from the disk, as a file manager would. */
async function drop(page, path) {
  const { x, y } = await page.locator("#drop").boundingBox();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [path], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: x + 10, y: y + 10, data });
  }
}

test(
  "the upload check shows the labels that the command prints",
  needs("chromium", "posix"),
  async () => {
    const name = "<img src=x onerror=throw(1)>.mkv";
    const files = { [name]: bytesOf("binary", 20_000_001), "empty": "" };
    await withPage(
      { entry: EXAMPLE, bundler: "vite", files },
      async (page, cwd) => {
        const assertShows = async (file, ...flags) => {
          const [{ hash, label }] = JSON.parse(
            (await cli(["--json", ...flags, file], { cwd })).stdout,
          );
          await page.locator("#result").waitFor();
          const shown = await page.locator("#name, #hex, #label").allTextContents();
          assert.deepEqual(shown, [file, hash, label]);
        };
        const painted = () =>
          page.evaluate(() => {
            const canvas = document.querySelector("canvas");
            const { data } = canvas.getContext("2d").getImageData(
              0,
              0,
              canvas.width,
              canvas.height,
            );
            return data.filter((alpha, i) => i % 4 === 3 && alpha > 100).length;
          });

        await drop(page, join(cwd, name));
        await assertShows(name, "--scheme=bounded");
        await page.selectOption("#scheme", "percent");
        await assertShows(name);
        assert.equal(await page.locator("img").count(), 0);
        assert.match(await page.textContent("#time"), /^\d+ ms$/);
        assert.equal(await page.textContent("#read"), "1.9 MiB of 19.1 MiB, in 488 samples");
        const underPercent = await painted();

        await page.selectOption("#algorithm", "sha256");
        await assertShows(name, "--algo=sha256");
        await page.selectOption("#scheme", "bounded");
        await assertShows(name, "--algo=sha256", "--scheme=bounded");
        await page.selectOption("#scheme", "oshash");
        await assertShows(name, "--scheme=oshash");
        const underOshash = await painted();
        assert.ok(0 < underOshash && underOshash < underPercent);

        await page.setInputFiles("#file", join(cwd, "empty"));
        await page.locator("#status", { hasText: "oshash needs at least" }).waitFor();
        await page.selectOption("#scheme", "full");
        await assertShows("empty", "--algo=sha256", "--full");
      },
    );
  },
);

for (const bundler of ["esbuild in chunks", "bun"]) {
  test(`mod.ts, bundled by ${bundler}, has all algorithms but two`, needs("chromium"), async () => {
    const bytes = MOVIE.subarray(0, 1000);
    await withPage({ entry: "mod.ts", bundler }, async (page) => {
      const results = await page.evaluate(async ([numbers, module]) => {
        const { ALGORITHMS, sparseHash } = await import(module);
        const file = new File([new Uint8Array(numbers)], "file");
        const calls = [
          ...ALGORITHMS.map((algorithm) => sparseHash(file, { algorithm })),
          sparseHash(file, { algorithm: "std:SHA-256" }),
          sparseHash("a path"),
        ];
        return await Promise.all(calls.map((call) => call.then(String, ({ code }) => code)));
      }, [[...bytes], "/dist/mod.js"]);
      const expected = await Promise.all(
        ALGORITHMS.map(async (algorithm) =>
          algorithm.startsWith("sha512/")
            ? "UNAVAILABLE"
            : `${await sparseHash(bytes, { algorithm })}`
        ),
      );
      assert.deepEqual(results, [...expected, "UNAVAILABLE", "INVALID_SOURCE"]);
    });
  });
}

test(
  "a page hashes a URL of another origin if it may see Content-Range",
  needs("chromium"),
  async () => {
    const intercept = ({ method, path, index }) => {
      const headers = {
        "access-control-allow-origin": "*",
        "access-control-allow-headers": "Range, Authorization",
        "access-control-expose-headers": path === "/hidden"
          ? null
          : "Content-Range, Content-Encoding, ETag",
        etag: path === "/changing" ? `"${index}"` : '"v1"',
      };
      return { headers, body: method === "OPTIONS" ? "" : undefined };
    };
    await withServer(
      { source: MOVIE, intercept },
      ({ url, requests }) =>
        withPage({ entry: "mod.ts" }, async (page) => {
          const hash = (path, options = {}) =>
            page.evaluate(async ([href, options, module]) => {
              const { sparseHash } = await import(module);
              return await sparseHash(new URL(href), options).then(
                String,
                ({ message }) => message,
              );
            }, [new URL(path, url).href, options, "/dist/mod.js"]);

          assert.equal(await hash("/plain"), KNOWN.percent);
          for (const { method, headers } of requests) {
            assert.deepEqual([method, headers["accept-encoding"]], ["GET", "identity"]);
          }
          assert.equal(
            await hash("/plain", { headers: { authorization: "Bearer t" } }),
            KNOWN.percent,
          );
          assert.match(await hash("/hidden"), /no Content-Range.*exposed/);
          assert.match(await hash("/changing"), /changed while it was being read/);
        }),
    );
  },
);
