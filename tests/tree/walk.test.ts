import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { hashTree, type TreeOptions } from "../../src/tree/mod.ts";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import {
  cli,
  command,
  needs,
  needsFileModes,
  run,
  shellQuote,
  start,
  UNPRIVILEGED,
} from "../helpers/programs.ts";

const EMPTY = "2d06800538d394c2";

const emptyFiles = (names: string[]) => Object.fromEntries(names.map((name) => [name, ""]));
const linesFor = (...names: string[]) => names.map((name) => `${EMPTY}  ${name}\n`).join("");

async function walked(root: string | URL, options: TreeOptions = {}) {
  const paths = [];
  const errors: string[] = [];
  const onError: TreeOptions["onError"] = ({ code, message }) =>
    errors.push(`${code} ${message.replace(`${root}/`.replaceAll("\\", "/"), "")}`);
  for await (const { path } of hashTree(root, { ...options, onError })) paths.push(path);
  return { paths, errors };
}

test("files come in the byte order of their whole paths", () => {
  // A folder sorts with its slash, and U+FF5E comes before an emoji in UTF-8 but not in UTF-16.
  const paths = [".x", "10", "9", "B", "a-b", "a.b", "a/b", "a0", "z/y/x", "я", "\uff5e", "😀"];
  return inFolder(emptyFiles([...paths].reverse()), async (folder) => {
    mkdirSync(join(folder, "empty"));
    assert.deepEqual(await walked(folder), { paths, errors: [] });
    assert.deepEqual((await walked(pathToFileURL(folder))).paths, paths);
  });
});

test("-r keeps the folder in its paths, unless --relative is given", () =>
  inFolder(emptyFiles(["top/a", "top/sub/b", "single"]), async (cwd) => {
    const printed = async (...args: string[]) => (await cli(args, { cwd })).stdout;
    assert.equal(await printed("-r", "top/", "single"), linesFor("top/a", "top/sub/b", "single"));
    assert.equal(await printed("-r", "."), linesFor("single", "top/a", "top/sub/b"));
    assert.equal(await printed("-r", "--relative", join(cwd, "top")), linesFor("a", "sub/b"));
    const { code, stderr } = await cli(["top"], { cwd });
    assert.equal(code, 1);
    assert.match(stderr, /top: is a folder; add -r/);
  }));

test("-r --json gives one array", () =>
  inFolder({ "d/movie": bytesOf("binary", KNOWN.size) }, async (cwd) => {
    assert.deepEqual(JSON.parse((await cli(["-r", "--json", "d"], { cwd })).stdout), [{
      path: "d/movie",
      hash: KNOWN.percent,
      algorithm: "xxh3",
      sparse: true,
      size: KNOWN.size,
      label: KNOWN.label,
    }]);
  }));

test("globs choose files and prune folders", () => {
  const all = [".git/x", ".h.jpg", "a.jpg", "a.txt", "raw/b.png", "sub/c.jpg", "sub/raw/d.jpg"];
  const cases: [TreeOptions, string[]][] = [
    [{ include: ["*.jpg"] }, [".h.jpg", "a.jpg", "sub/c.jpg", "sub/raw/d.jpg"]],
    [{ include: ["*.{png,txt}"] }, ["a.txt", "raw/b.png"]],
    [{ include: ["sub/*"] }, ["sub/c.jpg"]],
    [{ include: ["sub/**", "/a.*"] }, ["a.jpg", "a.txt", "sub/c.jpg", "sub/raw/d.jpg"]],
    [{ include: ["*.JPG"] }, []],
    [{ exclude: ["raw/", ".*"] }, ["a.jpg", "a.txt", "sub/c.jpg"]],
    [{ exclude: ["/raw", ".*", "a.*"] }, ["sub/c.jpg", "sub/raw/d.jpg"]],
    [{ include: ["*.jpg"], exclude: ["sub"] }, [".h.jpg", "a.jpg"]],
  ];
  return inFolder(emptyFiles(all), async (cwd) => {
    for (const [options, paths] of cases) {
      assert.deepEqual((await walked(cwd, options)).paths, paths, JSON.stringify(options));
    }
    const args = ["-r", "--include", "*.jpg", "--include", "*.png", "--exclude", "sub", "."];
    assert.equal((await cli(args, { cwd })).stdout, linesFor(".h.jpg", "a.jpg", "raw/b.png"));
    await assert.rejects(walked(cwd, { exclude: [""] }), { code: "INVALID_OPTION" });
  });
});

test("--files-from takes a list as people save it, and goes on after a bad path", () => {
  const lists = {
    unix: "b\nmissing\nя x\n",
    windows: "\ufeffb\r\n\r\nmissing\r\nя x",
    powershell: Buffer.from("\ufeffb\r\nmissing\r\nя x\r\n", "utf16le"),
  };
  return inFolder({ ...emptyFiles(["b", "я x"]), ...lists }, async (cwd) => {
    for (const list of [...Object.keys(lists), "-"]) {
      const { code, stdout, stderr } = await cli(["--files-from", list], {
        cwd,
        input: lists.unix,
      });
      assert.deepEqual([code, stdout], [1, linesFor("b", "я x")], list);
      assert.equal(stderr, "sparsedigest: missing: no such file or folder\n");
    }
  });
});

test("-0 takes any name, and is asked for when it is missing", needs("posix"), () => {
  const input = "a\0-\0c\nd\0";
  return inFolder({ ...emptyFiles(["a", "-", "c\nd"]), list: input }, async (cwd) => {
    const expected = `${linesFor("a", "-")}\\${linesFor("c\\nd")}`;
    assert.equal((await cli(["-0"], { cwd, input })).stdout, expected);
    assert.equal((await cli(["-0", "--files-from", "list"], { cwd })).stdout, expected);
    const { code, stderr } = await cli(["--files-from", "-"], { cwd, input: "./a\0./-\0" });
    assert.equal(code, 1);
    assert.match(stderr, /add -0/);
  });
});

test(
  "links are skipped; with -L, loops and dangling ones are reported",
  needs("posix"),
  () =>
    inFolder(emptyFiles(["d/file", "z"]), async (cwd) => {
      const links = { "d/up": "..", dangling: "nowhere", self: "self", toD: "d", toZ: "z" };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, join(cwd, name));
      assert.deepEqual(await walked(cwd), { paths: ["d/file", "z"], errors: [] });
      assert.deepEqual(await walked(cwd, { followLinks: true }), {
        paths: ["d/file", "toD/file", "toZ", "z"],
        errors: [
          "NOT_A_FILE d/up: is a loop of links",
          "NOT_FOUND dangling: no such file or folder",
          "NOT_A_FILE self: is a loop of links",
          "NOT_A_FILE toD/up: is a loop of links",
        ],
      });
      const { code, stdout } = await cli(["-rL", "."], { cwd });
      assert.deepEqual([code, stdout], [1, linesFor("d/file", "toD/file", "toZ", "z")]);
      assert.equal((await cli(["-r", "toD", "toZ"], { cwd })).stdout, linesFor("toD/file", "toZ"));
    }),
);

test(
  "FIFOs and sockets are skipped, also behind a link",
  needs("posix", "mkfifo"),
  () =>
    inFolder(emptyFiles(["a", "z"]), async (cwd) => {
      await run(["mkfifo", "fifo"], { cwd });
      symlinkSync("fifo", join(cwd, "link"));
      const server = createServer();
      await new Promise<void>((resolve) => server.listen(join(cwd, "socket"), resolve));
      try {
        for (const followLinks of [false, true]) {
          const result = await walked(cwd, { followLinks, scheme: "full" });
          assert.deepEqual(result, { paths: ["a", "z"], errors: [] });
        }
      } finally {
        await new Promise((resolve) => server.close(resolve));
      }
    }),
);

test(
  "an unreadable file or folder is reported, and the rest are done",
  needsFileModes(),
  () =>
    inFolder(emptyFiles(["a", "locked/x", "secret", "z"]), async (cwd) => {
      for (const name of ["locked", "secret"]) chmodSync(join(cwd, name), 0);
      const { code, stdout, stderr } = await run([...UNPRIVILEGED, ...command(), "-r", "."], {
        cwd,
      });
      chmodSync(join(cwd, "locked"), 0o700);
      assert.deepEqual([code, stdout], [1, linesFor("a", "z")]);
      assert.equal(
        stderr,
        "sparsedigest: locked: permission denied\nsparsedigest: secret: permission denied\n",
      );
    }),
);

test("a file that vanishes after it was listed is reported, and the rest are done", () =>
  inFolder(emptyFiles(["a", "b", "c"]), async (folder) => {
    const create = () => {
      const hash = createHash("md5");
      return {
        update: (bytes: Uint8Array) => void hash.update(bytes),
        digest() {
          rmSync(join(folder, "b"), { force: true });
          return hash.digest();
        },
      };
    };
    assert.deepEqual(await walked(folder, { algorithm: { create } }), {
      paths: ["a", "c"],
      errors: ["NOT_FOUND b: no such file or folder"],
    });
  }));

test("without onError, the first bad file is thrown", () =>
  inFolder({ tiny: "x" }, async (folder) => {
    const first = (root: string, options = {}) =>
      hashTree(root, options)[Symbol.asyncIterator]().next();
    await assert.rejects(first(folder, { scheme: "oshash" }), { code: "TOO_SMALL" });
    await assert.rejects(first(join(folder, "missing")), { code: "NOT_FOUND" });
    await assert.rejects(first(join(folder, "tiny")), /is not a folder/);
  }));

test(
  "names that are not UTF-8 are never dropped or merged",
  needs("linux", "sh"),
  () =>
    inFolder(emptyFiles(["z"]), async (cwd) => {
      await run(["sh", "-c", `echo 1 > "$(printf '\\351')"; echo 2 > "$(printf '\\350')"`], {
        cwd,
      });
      try {
        const errors = Array(2).fill("READ_FAILED \ufffd: the name is not valid UTF-8");
        assert.deepEqual(await walked(cwd), { paths: ["z"], errors });
        writeFileSync(join(cwd, "\ufffd"), "");
        assert.deepEqual(await walked(cwd), { paths: ["z", "\ufffd"], errors });
        const listed = await cli(["-0"], { cwd, input: Uint8Array.of(0xe9, 0, 0xe8, 0) });
        assert.deepEqual([listed.code, listed.stdout], [1, ""]);
        assert.equal(listed.stderr.match(/not valid UTF-8/g)?.length, 2);
      } finally {
        await run(["sh", "-c", "rm ./*"], { cwd });
      }
    }),
);

test("control codes in a name are escaped on a terminal only", needs("linux", "script"), () => {
  const name = "a\x1b[31m\x07b";
  return inFolder({ [`d/${name}`]: "x", [`d/${name}2`]: "x", "e/z": "" }, async (cwd) => {
    const { stdout: manifest } = await cli(["-r", "d"], { cwd });
    assert.ok(manifest.includes(name));
    writeFileSync(join(cwd, "sums"), `${manifest}${EMPTY}  gone${name}\n`);
    for (const args of ["-r d", "--check sums", "--diff d e", "--duplicates d"]) {
      const line = `${shellQuote(command())} ${args}`;
      const { stdout } = await run(["script", "-qec", line, "/dev/null"], { cwd });
      assert.ok(stdout.includes("a\\u001b[31m\\u0007b") && !stdout.includes(name), stdout);
    }
  });
});

test("every mode does 2,000 files with 128 descriptors", needs("posix", "sh"), () => {
  const files = Array.from({ length: 2000 }, (_, i) => [`d/${i % 200}/${i}`, `${i % 1000}`]);
  return inFolder(Object.fromEntries(files), async (cwd) => {
    const limited = async (args: string) => {
      const line = `ulimit -n 128; ${shellQuote(command())} ${args}`;
      const { code, stdout, stderr } = await run(["sh", "-c", line], { cwd });
      assert.equal(code, 0, stderr);
      return JSON.parse(stdout);
    };
    const listed = await limited("--json -r d");
    assert.equal(listed.length, 2000);
    writeFileSync(join(cwd, "sums"), JSON.stringify(listed));
    assert.equal((await limited("--json --check sums")).length, 2000);
    assert.deepEqual(await limited("--json --diff sums d"), []);
    assert.equal((await limited("--json --tree d"))[0].files, 2000);
    assert.equal((await limited("--json --duplicates d")).length, 1000);
  });
});

test("a folder more than 512 deep is reported, and the rest are done", needs("linux"), () => {
  const deepest = `${"d/".repeat(512)}file`;
  return inFolder(emptyFiles([deepest, `${"d/".repeat(513)}file`, "z"]), async (folder) => {
    const { paths, errors } = await walked(folder);
    assert.deepEqual(paths, [deepest, "z"]);
    assert.equal(errors.length, 1);
    assert.match(errors[0], /^LIMIT_EXCEEDED .*: is more than 512 folders deep$/);
  });
});

test("progress counts files and bytes, and a signal stops the walk", () =>
  inFolder({ a: "12", b: "345" }, async (folder) => {
    let last;
    await walked(folder, { onProgress: ({ files, bytes }) => last = { files, bytes } });
    assert.deepEqual(last, { files: 2, bytes: 5 });
    const reason = new Error("enough");
    await assert.rejects(walked(folder, { signal: AbortSignal.abort(reason) }), reason);
  }));

/** Each mode, on work that reports one error at once and then takes minutes. */
function withEndlessWork(use: (args: string[], cwd: string) => Promise<void>) {
  const sums = `junk\n${"# a gap\n".repeat(50_000)}${EMPTY}  d/sub/1\n`;
  return inFolder({ ...emptyFiles(["d/sub/1", "d/sub/2"]), sums }, async (cwd) => {
    symlinkSync("nowhere", join(cwd, "d/a"));
    for (const name of ["1", "2"]) truncateSync(join(cwd, "d/sub", name), 2 ** 40);
    const lines = [
      "-rfL d",
      "-f --check sums",
      "-fL --diff d d",
      "-fL --tree d",
      "-L --duplicates d",
    ];
    // Side by side, because each keeps the cores busy for as long as it is waited for.
    await Promise.all(lines.map((line) => use(line.split(" "), cwd)));
  });
}

test(
  "every mode stops cleanly on SIGINT",
  needs("linux"),
  () =>
    withEndlessWork(async (args, cwd) => {
      const { child, result } = start([...command(), ...args], { cwd });
      child.stderr.once("data", () => child.kill("SIGINT"));
      const { code, signal, stdout, stderr } = await result;
      assert.ok(code === 130 || signal === "SIGINT", `${args}: ${code} ${signal}`);
      assert.equal(stdout, "");
      assert.match(stderr, /^sparsedigest: [^\n]+\n$/);
    }),
);

test(
  "every mode draws a bar on a terminal, and Ctrl-C wipes it",
  needs("linux", "script"),
  () =>
    withEndlessWork(async (args, cwd) => {
      const line = `exec ${shellQuote([...command(), ...args])}`;
      const { child, result } = start(["script", "-qec", line, "/dev/null"], { cwd, input: null });
      let interrupted = false;
      child.stdout.on("data", (chunk) => {
        if (interrupted || !String(chunk).includes(" left")) return;
        interrupted = true;
        child.stdin.write("\x03");
      });
      const { code, stdout } = await result;
      assert.equal(code, 130, `${args}: ${stdout}`);
      assert.match(stdout, /\d+% +\d+\/\d+ files +[\d.]+ \w+ +[\d.]+ \w+ left/);
      assert.ok(stdout.endsWith("\r\x1b[K"), JSON.stringify(stdout));
    }),
);
