import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { test } from "node:test";
import * as main from "../mod.ts";
import * as tree from "../src/tree/mod.ts";
import { ROOT } from "./support/programs.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

test("deno.json, jsr.json and package.json agree", () => {
  const [deno, jsr, npm] = ["deno.json", "jsr.json", "package.json"].map((path) =>
    JSON.parse(read(path))
  );
  const built = Object.entries(deno.exports).map((
    [name, path],
  ) => [name, path.replace(/^\.(.*)ts$/, "./dist$1js")]);
  assert.deepEqual(jsr, {
    name: deno.name,
    version: deno.version,
    license: deno.license,
    exports: deno.exports,
  });
  assert.deepEqual([npm.name, npm.version, npm.exports], [
    deno.name,
    deno.version,
    Object.fromEntries(built),
  ]);
});

test("the exports are these, and whatever is released stays", () => {
  assert.equal(
    Object.keys(main).sort().join(" "),
    "ALGORITHMS Digest SparseDigestError fullHash fullHashSync inspect matches samples sparseHash sparseHashSync verify",
  );
  assert.equal(
    Object.keys(tree).sort().join(" "),
    "checkManifest diffTrees findDuplicates hashTree readManifest treeDigest writeManifest",
  );
});

const sources = readdirSync(join(ROOT, "src"), { recursive: true }).map((path) =>
  path.replaceAll("\\", "/")
)
  .filter((path) => path.endsWith(".ts") && !path.includes("assembly/"));

/** The files that a file needs at run time. */
function importsOf(path: string) {
  const found = read(`src/${path}`).matchAll(
    /^(?:import|export) (?!type)[^;]*? from "(\.[^"]+)";|(?<!typeof )import\("(\.[^"]+)"\)/gm,
  );
  return [...found].map(([, fixed, onDemand]) =>
    posix.join(posix.dirname(path), fixed ?? onDemand)
  );
}

test("imports run one way, through the layers that the architecture page lists", () => {
  const rows = read("docs/architecture.md").split("\n").filter((line) => /^\| \d/.test(line));
  const layers = rows.map((row) =>
    [...row.split("|")[2].matchAll(/`([^`]+)`/g)].map(([, name]) => name)
  );
  const layerOf = (path: string) => {
    const index = layers.findIndex((names) => names.some((name) => path.startsWith(name)));
    assert.notEqual(index, -1, `${path} is in no layer`);
    return index;
  };
  const upward = sources.flatMap((path) =>
    importsOf(path).filter((target) => layerOf(target) > layerOf(path)).map((target) =>
      `${path} -> ${target}`
    )
  );
  // The one exception on the page: what a worker loads, in its own thread.
  assert.deepEqual(upward, ["pool/serve.ts -> tree/scheduler/serve_batch.ts"]);
});
