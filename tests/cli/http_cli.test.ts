// The command on URLs.

import assert from "node:assert/strict";
import { test } from "node:test";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { cli, cliProcess, IS_DENO } from "../helpers/programs.ts";
import { withServer, withShortPauses } from "../helpers/server.ts";

const source = bytesOf("binary", KNOWN.size);
const withSecrets = (url) => `${url.href.replace("//", "//ann:SECRET@")}?signature=SECRET`;

test("the command gives a URL the digest of the same file on disk", async () => {
  await inFolder({ "movie.mkv": source }, (cwd) =>
    withServer({ source }, async ({ url }) => {
      const { code, stdout, stderr } = await cliProcess([url.href, "movie.mkv"], {
        cwd,
        permissions: ["-R", "--allow-net=127.0.0.1"],
      });
      const lines = `${KNOWN.percent}  ${url}\n${KNOWN.percent}  movie.mkv\n`;
      assert.deepEqual([code, stdout, stderr], [0, lines, ""]);
    }));
});

test("--header goes with every request", async () => {
  await withServer({ source }, async ({ url, requests }) => {
    const { stdout } = await cli([
      "--header",
      "Authorization: Bearer t",
      "-H",
      "X-A:1",
      url.href,
    ]);
    assert.equal(stdout, `${KNOWN.percent}  ${url}\n`);
    for (const { headers } of requests) {
      assert.deepEqual([headers.authorization, headers["x-a"]], ["Bearer t", "1"]);
    }
  });
});

test(
  "--timeout ends the wait for a silent server",
  withShortPauses(async () => {
    await withServer({ source, intercept: () => "stall" }, async ({ url }) => {
      const { code, stdout, stderr } = await cli(["--timeout", "0.05", withSecrets(url)]);
      const message = `sparsedigest: ${url}: timed out after 50 ms (tried 4 times)\n`;
      assert.deepEqual([code, stdout, stderr], [1, "", message]);
    });
  }),
);

test("the command names --full to a server that ignores Range, and --full works", async () => {
  await withServer({ source, intercept: () => ({ range: null }) }, async ({ url }) => {
    const { code, stderr } = await cli([url.href]);
    assert.equal(code, 1);
    assert.match(stderr, /ignores Range.*--full/);
    assert.equal((await cli(["--full", url.href])).stdout, `${KNOWN.full}  ${url}\n`);
  });
});

test(
  "a password and a signed query do not show on stderr",
  withShortPauses(async () => {
    const intercept = ({ path }) => path.startsWith("/reset") ? "reset" : { status: 403, body: "" };
    await withServer({ source, intercept }, async ({ url }) => {
      const named = withSecrets(url);
      const files = { sums: `${KNOWN.label}  ${named}\n`, list: `${named}\n` };
      const runs = [
        [named],
        [withSecrets(new URL("/reset", url))],
        [named.replace(url.port, "port")],
        ["--explain", named],
        ["--check", "sums"],
        ["--check", "sums", "--remote"],
        ["--check", named],
        ["--files-from", "list"],
        ["--diff", named, "sums"],
        ["--tree", named],
        ["--duplicates", named],
        ["--header", "Authorization SECRET", url.href],
      ];
      await inFolder(files, async (cwd) => {
        const leaks = [];
        for (const args of runs) {
          const { code, stderr } = await cli(args, { cwd });
          assert.notEqual(code, 0);
          assert.match(stderr, /^sparsedigest: /);
          if (stderr.includes("SECRET")) leaks.push(`${args[0]}: ${stderr}`);
        }
        assert.deepEqual(leaks, []);
      });
    });
  }),
);

if (IS_DENO) {
  test("Deno without --allow-net gives an error that names the flag", async () => {
    await withServer({ source }, async ({ url, requests }) => {
      const { code, stderr } = await cliProcess([withSecrets(url)]);
      assert.equal(code, 1);
      assert.ok(stderr.startsWith(`sparsedigest: ${url}: `), stderr);
      assert.match(stderr, /--allow-net/);
      assert.doesNotMatch(stderr, /SECRET|tried/);
      assert.equal(requests.length, 0);
    });
  });
}

test("a listed path is tried in its other spelling after a bare 403", async () => {
  const intercept = ({ path }) => path.includes("%5C") ? { status: 403, body: "" } : undefined;
  await withServer({ source, intercept }, async ({ url }) => {
    const input = `${KNOWN.percent}  films\\movie.mkv\n`;
    const { code, stdout } = await cli(["--check", "-", "--root", `${url.origin}/`], { input });
    assert.deepEqual([code, stdout], [0, "\\films\\\\movie.mkv: OK\n"]);
  });
});

test("a URL that ends with a slash is the folder of --check MANIFEST DIR", () =>
  inFolder(
    { m: `${KNOWN.percent}  movie\n` },
    (cwd) =>
      withServer({ source }, async ({ url, requests }) => {
        const { code, stdout } = await cli(["--check", "m", `${url.origin}/films/?a=b/c`], { cwd });
        assert.deepEqual([code, stdout], [0, "movie: OK\n"]);
        assert.equal(requests[0].path, "/films/movie?a=b/c");
      }),
  ));
