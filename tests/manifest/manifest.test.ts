import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { verify } from "../../mod.ts";
import { type BatchOptions, hashTree, readManifest, writeManifest } from "../../src/tree/mod.ts";
import { bytesOf, KNOWN } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";
import { cli, command, needs, ROOT, run, shellQuote } from "../helpers/programs.ts";

const HEX = "2d06800538d394c2";
const LONGEST_LINE = 262_144;

/** The paths and the errors in one list, in the order in which they came. */
async function read(manifest: string | Uint8Array, options: BatchOptions = {}) {
  const seen: string[] = [];
  const bytes = Buffer.from(manifest);
  const onError = ({ message }: Error) => seen.push(message.replace(/^[^:]*: /, "! "));
  try {
    for await (const { path, expected } of readManifest(bytes, { ...options, onError })) {
      seen.push(`${expected} ${path}`);
    }
  } catch (error) {
    seen.push(`${Object(error).code} ${Object(error).message.replace(/^[^:]*: /, "")}`);
  }
  return seen;
}

const AWKWARD_NAMES = [
  " leading",
  "#hash",
  "*star",
  "-dash",
  "[bracket",
  "__proto__",
  "a (b) = 00",
  "back\\nslash",
  "carriage\r",
  "line\nfeed",
  "tab\there",
  "trailing ",
  "\ufeffmark",
];
const awkwardFiles = Object.fromEntries(AWKWARD_NAMES.map((name) => [`d/${name}`, name]));

test("the stored format does not drift", needs("posix"), () => {
  const golden = "\\percent-c10-b4096:xxh3:0:2d06800538d394c2  a\\\\b\\nc\\rd\n" +
    "percent-c10-b4096:xxh3:3:78af5f94892f3950  notes/größe.txt\n" +
    "percent-c10-b4096:xxh3:1048576:7ad3c0f9e0457a31  video/clip one.mkv\n";
  const files = {
    "d/a\\b\nc\rd": "",
    "d/notes/größe.txt": "abc",
    "d/video/clip one.mkv": bytesOf("binary", KNOWN.size),
  };
  return inFolder(files, async (cwd) => {
    await writeManifest(join(cwd, "sums"), hashTree(join(cwd, "d")));
    assert.equal(readFileSync(join(cwd, "sums"), "utf8"), golden);
    assert.equal((await cli(["-r", "--label", "--relative", "d"], { cwd })).stdout, golden);
  });
});

test("a manifest reads alike however it was saved", async () => {
  const clean = `${HEX}  a b\n${HEX}  dir/größe 😀\n`;
  const crlf = clean.replaceAll("\n", "\r\n");
  const forms = {
    clean,
    crlf,
    cr: clean.replaceAll("\n", "\r"),
    bom: `\ufeff${clean}`,
    concatenatedBoms: clean.replaceAll(HEX, `\ufeff${HEX}`),
    powershell: Buffer.from(`\ufeff${crlf}`, "utf16le"),
    utf16be: Buffer.from(`\ufeff${clean}`, "utf16le").swap16(),
    utf16WithoutBom: Buffer.from(clean, "utf16le"),
    upperCase: clean.replaceAll(HEX, HEX.toUpperCase()),
    blankLines: `\n${clean.replaceAll("\n", "\n \t\n\n")}`,
    comments: `# made on Monday\n${clean}  # the end\n`,
    noLastNewline: clean.trimEnd(),
    binaryMark: clean.replaceAll("  ", " *"),
    oneSpace: clean.replaceAll("  ", " "),
    tab: clean.replaceAll("  ", "\t"),
    tagged: `XXH3 (a b) = ${HEX}\nXXH3 (dir/größe 😀) = ${HEX}\n`,
    openssl: `XXH3(a b)= ${HEX}\nXXH3(dir/größe 😀)= ${HEX}\n`,
    newerXxhsum: clean.replaceAll(HEX, `XXH3_${HEX}`),
  };
  for (const [name, form] of Object.entries(forms)) {
    assert.deepEqual(await read(form), [`${HEX} a b`, `${HEX} dir/größe 😀`], name);
  }
});

test("JSON reads alike however it was laid out", async () => {
  const entries = ['a"}{\\', "größe/😀"].map((path) => ({ path, hash: HEX, more: { x: [] } }));
  const compact = JSON.stringify(entries);
  const forms = {
    compact,
    pretty: `\n${JSON.stringify(entries, null, 4).replaceAll("\n", "\r\n")}`,
    escaped: compact.replace("ö", "\\u00f6").replace("/", "\\/").replace("😀", "\\ud83d\\ude00"),
    powershell: Buffer.from(`\ufeff${compact}`, "utf16le"),
    lines: entries.map((entry) => JSON.stringify(entry)).join("\n"),
    concatenated: entries.map((entry) => JSON.stringify([entry])).join("\n"),
  };
  for (const [name, form] of Object.entries(forms)) {
    assert.deepEqual(await read(form), entries.map(({ path }) => `${HEX} ${path}`), name);
  }
});

test("an entry has its line, and all that verify needs", () => {
  const sums = `# comment\n${KNOWN.label}  m\n${KNOWN.percent}  m\n\nXXH3 (m) = ${KNOWN.full}\n`;
  return inFolder({ m: bytesOf("binary", KNOWN.size), sums }, async (folder) => {
    const verified = [];
    for await (const { path, line, expected, options } of readManifest(join(folder, "sums"))) {
      verified.push([line, await verify(join(folder, path), expected, options)]);
    }
    assert.deepEqual(verified, [[2, true], [3, true], [5, true]]);
  });
});

test(
  "awkward names survive, as text and as JSON",
  needs("posix"),
  () =>
    inFolder(awkwardFiles, async (cwd) => {
      for (const form of [[], ["--label"], ["--json"]]) {
        const { stdout: input } = await cli(["-r", "--relative", "d", ...form], { cwd });
        const paths = (await read(input)).map((entry) => entry.replace(/^\S+ /, ""));
        assert.deepEqual(paths, AWKWARD_NAMES);
        assert.equal((await cli(["--check", "--root", "d"], { cwd, input })).code, 0);
      }
    }),
);

test(
  "sha256sum writes the same lines, and checks ours",
  needs("posix", "sha256sum"),
  () =>
    inFolder({ ...awkwardFiles, "d/\uffee": bytesOf("binary", KNOWN.size) }, async (folder) => {
      const cwd = join(folder, "d");
      const { stdout: ours } = await cli(["-r", "--full", "-a", "sha256", "."], { cwd });
      const theirs = await run(["sha256sum", "--", ...AWKWARD_NAMES, "\uffee"], { cwd });
      assert.equal(ours, theirs.stdout);
      writeFileSync(join(folder, "sums"), ours);
      const { code, stdout } = await run(["sha256sum", "--strict", "-c", "../sums"], { cwd });
      assert.deepEqual([code, stdout.match(/: OK\n/g)?.length], [0, AWKWARD_NAMES.length + 1]);
    }),
);

test("a bad line is reported with its number, and the rest are read", async () => {
  const cases: [string | Uint8Array, RegExp][] = [
    [`${HEX.slice(1)}  x`, /has 15 hex digits, but xxh3 gives 16/],
    [`${KNOWN.label.slice(0, -2)}  x`, /cannot parse the label/],
    [HEX, /expected a digest and a path/],
    [`\\${HEX}  a\\tb`, /is not an escape/],
    [`${HEX}  a\0b`, /NUL/],
    [`SHA265 (x) = ${HEX}`, /unknown algorithm "SHA265"/],
    [Buffer.from(`${HEX}  caf\xe9`, "latin1"), /not valid UTF-8; save the manifest as UTF-8/],
  ];
  for (const [line, reason] of cases) {
    const parts = [`${HEX}  a\n`, line, `\n${HEX}  \ufffd\n`];
    const [first, error, last] = await read(Buffer.concat(parts.map((part) => Buffer.from(part))));
    assert.deepEqual([first, last], [`${HEX} a`, `${HEX} \ufffd`]);
    assert.match(error, /^! line 2: /);
    assert.match(error, reason);
  }
});

test("a bad JSON entry is reported with its line, and the rest are read", async () => {
  const good = JSON.stringify({ path: "a", hash: HEX });
  const entries = [
    '{"path": "x"}',
    `{"path": 1, "hash": "${HEX}"}`,
    `{"path": "\\ud800", "hash": "${HEX}"}`,
    `{"path": "x", "hash": "${HEX}", "label": "${KNOWN.label}"}`,
    "{path: x}",
  ];
  for (const entry of entries) {
    const [error, ...rest] = await read(`[\n${entry},\n${good}\n]`);
    assert.match(error, /^! line 2: /);
    assert.deepEqual(rest, [`${HEX} a`]);
  }
  assert.deepEqual(await read(`[${good},\n{"pa`), [
    `${HEX} a`,
    "INVALID_MANIFEST line 2: the JSON is cut short",
  ]);
  assert.deepEqual(await read(`[${good},\n7]`), [
    `${HEX} a`,
    'INVALID_MANIFEST line 2: expected a JSON object, got "7"',
  ]);
});

test("without onError, a bad line is thrown", () =>
  assert.rejects(readManifest(Buffer.from("junk\n"))[Symbol.asyncIterator]().next(), {
    code: "INVALID_MANIFEST",
  }));

test("a file that is no manifest is given up after 20 lines", async () => {
  const seen = await read("junk\n".repeat(1000));
  assert.deepEqual(seen.slice(20), ["INVALID_MANIFEST gave up after 20 bad lines"]);
  assert.equal((await read(`${HEX}  a\n${"junk\n".repeat(30)}${HEX}  b`)).at(-1), `${HEX} b`);
});

test("a line or an object may be 262,144 characters long, and no longer", async () => {
  const forms = [
    (path: string) => `${HEX}  ${path}`,
    (path: string) => JSON.stringify({ path, hash: HEX }),
  ];
  for (const form of forms) {
    const longest = "x".repeat(LONGEST_LINE - form("").length);
    assert.deepEqual(await read(`${form(longest)}\n`), [`${HEX} ${longest}`]);
    assert.deepEqual(await read(`${form("a")}\n${form(`${longest}x`)}\n`), [
      `${HEX} a`,
      "LIMIT_EXCEEDED line 2: is longer than 262144 characters",
    ]);
  }
});

test("a line without an end is refused before much of it is read", async () => {
  for (const start of [`${HEX}  `, '[{"path": "']) {
    let given = 0;
    const endless = async function* () {
      yield Buffer.from(start);
      for (;; given += 4096) yield Buffer.alloc(4096, "x");
    };
    const first = readManifest(endless())[Symbol.asyncIterator]().next();
    await assert.rejects(first, { code: "LIMIT_EXCEEDED" });
    assert.ok(given < 2 * LONGEST_LINE);
  }
});

test(
  "the manual's recipe for GNU parallel gives the same manifest",
  needs("parallel", "bash"),
  () => {
    const page = readFileSync(join(ROOT, "docs/trees.md"), "utf8");
    const [, recipe] = /```sh\n([^`]*\bparallel\b[^`]*)```/.exec(page)!;
    const files = Object.fromEntries([
      ...AWKWARD_NAMES.map((name) => [`media/${name}`, name]),
      ...Array.from({ length: 1200 }, (_, i) => [`media/${i % 7}/я ${i}`, `${i}`]),
      ["media/movie", bytesOf("binary", KNOWN.size)],
      ["bin/sparsedigest", `#!/bin/sh\nexec ${shellQuote(command())} "$@"\n`],
    ]);
    return inFolder(files, async (cwd) => {
      chmodSync(join(cwd, "bin/sparsedigest"), 0o755);
      const env = { PATH: `${cwd}/bin:${process.env.PATH}`, PARALLEL_HOME: join(cwd, "bin") };
      const { code, stderr } = await run(["bash", "-eo", "pipefail", "-c", recipe], { cwd, env });
      assert.equal(code, 0, stderr);
      const split = readFileSync(join(cwd, "media.sums"), "utf8");
      const { stdout: whole } = await cli(["-r", "--label", "media"], { cwd });
      assert.deepEqual(split.split("\n").sort(), whole.split("\n").sort());
      const unescaped = (text: string) => text.split("\n").filter((line) => !line.startsWith("\\"));
      assert.deepEqual(unescaped(split), unescaped(whole));
    });
  },
);
