// Remote files on a real nginx.

import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect, sparseHash } from "../../mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { cli, findProgram, needs, start } from "../helpers/programs.ts";
import { withServer } from "../helpers/server.ts";

const FILES = {
  "movie.mkv": bytesOf("binary", 9 * 2 ** 20 + 1),
  "notes.txt": bytesOf("text", 3 * 2 ** 20),
  "small.bin": bytesOf("binary", 100),
  "empty.bin": "",
};

/** With compression on, as on most sites. One process, so that ending it leaves no worker. */
const configuration = (host) => `
  daemon off;
  master_process off;
  pid nginx.pid;
  events {}
  http {
    access_log off;
    ${
  ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path tmp;`).join(
    " ",
  )
}
    gzip on;
    gzip_types *;
    server { listen ${host}; root .; }
  }`;

async function withNginx(folder, use) {
  // nginx cannot choose a port, so it takes one that was free a moment ago.
  const base = await withServer({ source: new Uint8Array() }, ({ url }) => url);
  writeFiles(folder, { "nginx.conf": configuration(base.host) });
  const argv = [findProgram("nginx"), "-p", `${folder}/`, "-c", "nginx.conf", "-e", "stderr"];
  const { child, result } = start(argv);
  try {
    // The file is written once the port is bound.
    while (!existsSync(join(folder, "nginx.pid"))) {
      const ended = await Promise.race([result, sleep(10)]);
      if (ended) assert.fail(`nginx did not start: ${ended.stderr}`);
    }
    await use(base);
  } finally {
    child.kill();
    await result;
  }
}

test("files on nginx have the digests that they have on disk", needs("nginx"), async () => {
  await inFolder(FILES, (folder) =>
    withNginx(folder, async (base) => {
      for (const name of Object.keys(FILES)) {
        const [url, path] = [new URL(name, base), join(folder, name)];
        for (const scheme of ["percent", "bounded", "full", "imohash"]) {
          const local = await sparseHash(path, { scheme });
          assert.equal((await sparseHash(url, { scheme })).label, local.label);
        }
        assert.deepEqual({ ...await inspect(url) }, { ...await inspect(path) });
      }
      await assert.rejects(sparseHash(new URL("missing", base)), { code: "NOT_FOUND" });

      const { stdout } = await cli([base.href]);
      assert.equal(stdout, `${await sparseHash(FILES["movie.mkv"])}  ${base}\n`);
    }));
});

test("a copy on nginx is checked, whatever its names hold", needs("posix", "nginx"), async () => {
  const names = ["100% a?b#c.mkv", "dir é/größe+x&y.mkv", "%20", "gone"];
  const files = Object.fromEntries(
    names.map((name, i) => [`media/${name}`, bytesOf("binary", 9e6 + i)]),
  );
  await inFolder(files, async (cwd) => {
    const { stdout: input } = await cli([
      "-r",
      "--label",
      "--relative",
      "--scheme=striped",
      "media",
    ], { cwd });
    rmSync(join(cwd, "media/gone"));
    await withNginx(cwd, async (base) => {
      const args = ["--check", "--json", "--root", `${base.origin}/media/`];
      for (const part of [[], ["--part", "3/10"]]) {
        const { stdout } = await cli([...args, ...part], {
          input,
        });
        assert.deepEqual(JSON.parse(stdout).map(({ status }) => status), [
          "ok",
          "ok",
          "ok",
          "missing",
        ]);
      }
    });
  });
});
