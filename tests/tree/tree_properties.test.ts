import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { Digest, SparseDigestError } from "../../mod.ts";
import { toJson } from "../../src/cli/format.ts";
import { diffTrees, hashTree, readManifest, writeManifest } from "../../src/tree/mod.ts";
import { KNOWN } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";

const seed = 5;
const digest = Digest.parse(KNOWN.label);

const character = fc.oneof(
  fc.constantFrom(...'\n\r\\nr *#-()=[]{}",:/\t\x1b\u0085\u2028\ufeff\ufffdö😀'),
  fc.string({ unit: "binary", minLength: 1, maxLength: 1 }).filter((text) => text !== "\0"),
);
const name = fc.string({ unit: character, minLength: 1 });
const chunkSizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });

async function* inChunks(bytes: Uint8Array, sizes: number[]) {
  for (let at = 0, i = 0; at < bytes.length; i++) {
    yield bytes.subarray(at, at += sizes[i % sizes.length]);
  }
}

test("any names survive a manifest, as text or JSON, in any encoding and any chunks", () =>
  inFolder({}, (folder) =>
    fc.assert(
      fc.asyncProperty(fc.uniqueArray(name), chunkSizes, async (paths, sizes) => {
        await writeManifest(join(folder, "sums"), paths.map((path) => ({ path, digest })));
        const text = readFileSync(join(folder, "sums"), "utf8");
        const json = toJson(paths.map((path) => ({ path, label: digest.label })));
        for (const form of [text, text.replaceAll("\n", "\r\n"), json]) {
          for (const bytes of [Buffer.from(form), Buffer.from(`\ufeff${form}`, "utf16le")]) {
            const read = [];
            for await (const { path, expected } of readManifest(inChunks(bytes, sizes))) {
              read.push([path, expected]);
            }
            assert.deepEqual(read, paths.map((path) => [path, digest.label]));
          }
        }
      }),
      { seed, numRuns: 100 },
    )));

test("a diff is in the order of its paths, and applying it to OLD gives NEW", () => {
  const tree = fc.dictionary(
    fc.constantFrom("a", "b", "c", "d/a", "d/b", "d/e/a", "d.x", "f g"),
    fc.constantFrom("", "1", "2", "3", "11"),
  );
  const property = fc.asyncProperty(
    tree,
    tree,
    fc.array(fc.constantFrom("folder", "list", "reversed list"), { minLength: 2, maxLength: 2 }),
    (old, now, forms) =>
      inFolder(old, (oldFolder) =>
        inFolder(now, async (newFolder) => {
          const sides = [];
          for (const [i, folder] of [oldFolder, newFolder].entries()) {
            const lines = [];
            for await (const entry of hashTree(folder)) {
              lines.push(`${entry.digest.label}  ${entry.path}\n`);
            }
            if (forms[i] === "reversed list") lines.reverse();
            sides.push(forms[i] === "folder" ? folder : Buffer.from(lines.join("")));
          }
          const changes = await diffTrees(sides[0], sides[1]);
          const paths = changes.map(({ path }) => path);
          assert.deepEqual(paths, paths.toSorted());
          const patched = { ...old };
          for (const { kind, path, from } of changes) {
            assert.equal(path in patched, kind === "removed" || kind === "changed");
            assert.notEqual(old[path], now[path]);
            if (kind === "removed") delete patched[path];
            else patched[path] = kind === "moved" ? patched[from!] : now[path];
            if (kind === "moved") delete patched[from!];
          }
          assert.deepEqual(patched, { ...now });
        })),
  );
  return fc.assert(property, { seed, numRuns: 200 });
});

/** One of `samples`, with a few stretches of it replaced. */
function mutated(samples: string[]) {
  const insertion = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.constantFrom(...'\\\n\r\0:-"{}[], 0', "null", "__proto__", "1e999", "9".repeat(20))
      .map((text) => Buffer.from(text)),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), insertion), { minLength: 1, maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, edits]) =>
    edits.reduce((bytes, [position, length, inserted]) => {
      const at = position % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + length)]);
    }, Buffer.from(sample))
  );
}

test("a mutated manifest gives entries or a SparseDigestError, whatever its chunks", () => {
  const hash = digest.hex;
  const manifests = mutated([
    `${digest.label}  größe\n\\${hash} *a\\nb\r\n# c\nXXH3 (d) = ${hash}\nXXH3_${hash}  e\n`,
    JSON.stringify([{ path: "größe", hash, label: digest.label }, { path: "b", hash }]),
    JSON.stringify([{ path: "a", hash, algorithm: "xxh3", sparse: false, size: 1 }], null, 1),
  ]);
  const outcomes = async (source: Uint8Array | AsyncIterable<Uint8Array>) => {
    const seen: unknown[] = [];
    const onError = (error: unknown) => {
      assert.ok(error instanceof SparseDigestError, String(error));
      seen.push(error.message.replace(/^\w+: /, ""));
    };
    try {
      for await (const entry of readManifest(source, { onError })) seen.push(entry);
    } catch (error) {
      onError(error);
    }
    return seen;
  };
  return fc.assert(
    fc.asyncProperty(manifests, chunkSizes, async (bytes, sizes) => {
      assert.deepEqual(await outcomes(inChunks(bytes, sizes)), await outcomes(bytes));
    }),
    { seed, numRuns: 1000 },
  );
});

test("a mutated label gives a digest or a SparseDigestError", () => {
  const labels = mutated([
    digest.label,
    `bounded-n256-b4096:md5:7:${"ab".repeat(16)}`,
    `imohash-b16384-t131072:murmur3f:7:${"ab".repeat(16)}`,
    `oshash:sum64:131072:${digest.hex}`,
    "full:custom:0:00",
  ]);
  fc.assert(
    fc.property(labels, (bytes) => {
      let parsed;
      try {
        parsed = Digest.parse(bytes.toString());
      } catch (error) {
        return assert.ok(error instanceof SparseDigestError, String(error));
      }
      assert.equal(Digest.parse(parsed.label).label, parsed.label);
    }),
    { seed, numRuns: 3000 },
  );
});
