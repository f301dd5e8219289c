// Run in a project that has installed the package: builds a page with each bundler, unconfigured.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const MOST_GZIPPED_BYTES = 30_000;
const EMPTY = "2d06800538d394c2";
/** Text that only the S3 signer holds. */
const SIGNER = "AWS4-HMAC-SHA256";
const run = (program, ...args) =>
  execFileSync(program, args, { stdio: ["ignore", "ignore", "inherit"] });

writeFileSync(
  "main.js",
  `import { sparseHash } from "@x/sparsedigest";
  globalThis.hash = (algorithm) => sparseHash(new File([], "empty"), { algorithm }).then(String, ({ code }) => code);
  globalThis.hashUrl = (url) => sparseHash(new URL(url), {
    s3: { accessKeyId: "id", secretAccessKey: "secret", endpoint: "http://127.0.0.1" },
    fetch: async () => new Response("", { headers: { "content-length": "0" } }),
  }).then(String);`,
);
writeFileSync("index.html", '<script type="module" src="main.js"></script>');

const BUILDS = {
  vite: () => run("vite", "build", "--logLevel=error", "--outDir=vite"),
  esbuild: () =>
    run(
      "esbuild",
      "main.js",
      "--bundle",
      "--minify",
      "--format=esm",
      "--splitting",
      "--outdir=esbuild",
      "--log-level=warning",
    ),
  bun: () => run("bun", "build", "main.js", "--minify", "--splitting", "--outdir=bun"),
  async webpack() {
    const webpack = promisify(createRequire(import.meta.url)("webpack"));
    const stats = await webpack({
      mode: "production",
      entry: "./main.js",
      output: { path: join(process.cwd(), "webpack") },
    });
    assert.ok(!stats.hasErrors(), stats.toString("errors-only"));
  },
};

const executablePath = `${execFileSync("which", ["chromium"])}`.trim();
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-background-networking"],
});
try {
  for (const [name, build] of Object.entries(BUILDS)) {
    await build();
    if (!readdirSync(name).includes("index.html")) {
      writeFileSync(
        join(name, "index.html"),
        `<script ${name === "webpack" ? "" : 'type="module" '}src="main.js"></script>`,
      );
    }
    const page = await browser.newPage();
    const scripts = [];
    await page.route("**/*", (route) => {
      const path = join(name, new URL(route.request().url()).pathname);
      if (path.endsWith(".js")) scripts.push(readFileSync(path));
      return route.fulfill({ path });
    });
    await page.goto("http://127.0.0.1/index.html");
    const hash = (algorithm) => page.evaluate((algorithm) => globalThis.hash(algorithm), algorithm);
    assert.equal(await hash(undefined), EMPTY);
    const bytes = scripts.reduce((sum, script) => sum + gzipSync(script).length, 0);
    console.log(`${name}: the default path is ${bytes} bytes gzipped`);
    assert.ok(bytes < MOST_GZIPPED_BYTES);
    assert.deepEqual([await hash("xxh64"), await hash("std:SHA-256")], [
      "ef46db3751d8e999",
      "UNAVAILABLE",
    ]);

    const hasSigner = () => scripts.some((script) => script.includes(SIGNER));
    assert.equal(await page.evaluate(() => globalThis.hashUrl("http://127.0.0.1/a")), EMPTY);
    assert.ok(!hasSigner(), "the signer was loaded without an s3: URL");
    assert.equal(await page.evaluate(() => globalThis.hashUrl("s3://bucket/a")), EMPTY);
    assert.ok(hasSigner());
  }
} finally {
  await browser.close();
}
