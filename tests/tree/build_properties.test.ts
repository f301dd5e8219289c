import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { clock } from "../../src/support/timing.ts";
import { SEED } from "../helpers/arbitraries.ts";
import { digestOfText, inBuild } from "../helpers/build.ts";

const anyPath = fc.constantFrom("a", "b", "sub/c");
/** Few, so that edits are often undone. With `undefined` the file is deleted. */
const anyContent = fc.constantFrom("one", "two", undefined);
const anyKey = fc.constantFrom("k", "k", "k", "other");
const anyEdit = fc.record({ path: anyPath, content: anyContent });

/** What becomes of one call of the handler, once it has spoiled its output. */
const anyFate = fc.oneof(
  fc.constantFrom("succeeds", "succeeds", "throws", "aborts", "is killed"),
  fc.record({ before: anyEdit, after: fc.option(anyEdit) }),
);
const anyStep = fc.oneof(
  { weight: 4, arbitrary: anyEdit },
  {
    weight: 4,
    arbitrary: fc.record({
      key: anyKey,
      concurrency: fc.integer({ min: 1, max: 3 }),
      fates: fc.array(anyFate, { maxLength: 3 }),
    }),
  },
  fc.constantFrom("lose the cache", "check out", "settle"),
);

test("after any edits, failures and stops, one clean run gives what a build from nothing does", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(anyStep, { minLength: 4, maxLength: 14, size: "max" }),
      anyKey,
      (steps, lastKey) => inBuild({}, (library) => play(steps, lastKey, library)),
    ),
    { seed: SEED, numRuns: 40 },
  ));

async function play(steps, lastKey, { root, manifest, call, build, write, checkOut, text }) {
  const inputs = new Map();
  let outputs = new Map();
  const edit = ({ path, content }) => {
    if (content) write({ [path]: content });
    else fs.rmSync(join(root, path), { force: true });
    if (content) inputs.set(path, content);
    else inputs.delete(path);
  };
  const transform = ({ kind, path }, key) => {
    if (kind === "removed") outputs.delete(path);
    else outputs.set(path, `${key} ${fs.readFileSync(join(root, path))}`);
  };

  async function run({ key, concurrency, fates: [...fates] }) {
    const [controller, { now }] = [new AbortController(), clock];
    let [atKill, aheadMs] = [undefined, 0];
    clock.now = () => now() + aheadMs;
    const handler = async (change) => {
      const fate = fates.shift();
      outputs.set(change.path, "half written");
      aheadMs += 300;
      // A kill leaves the manifest and the outputs as they are at that moment.
      if (fate === "is killed") atKill ??= { text: text(), outputs: new Map(outputs) };
      if (fate === "aborts" || fate === "is killed") controller.abort();
      if (fate === "throws" || controller.signal.aborted) throw new Error(fate);
      if (fate?.before) edit(fate.before);
      transform(change, key);
      await undefined;
      if (fate?.after && fate.after.path === change.path) edit(fate.after);
    };
    await call(handler, { key, concurrency, signal: controller.signal, onError() {} })
      .catch((error) => assert.equal(error, controller.signal.reason))
      .finally(() => clock.now = now);
    if (atKill) fs.writeFileSync(manifest, atKill.text);
    outputs = atKill?.outputs ?? outputs;
  }

  for (const path of ["a", "sub/c"]) edit({ path, content: "one" });
  for (const step of steps) {
    if (step === "lose the cache") fs.rmSync(`${manifest}.cache`, { force: true });
    else if (step === "check out") checkOut();
    else if (step === "settle") {
      for (let i = 0; i < 2; i++) await run({ key: "k", concurrency: 1, fates: [] });
    } else if (step.fates) await run(step);
    else edit(step);
    fs.mkdirSync(root, { recursive: true });
  }

  const built = await call((change) => transform(change, lastKey), { key: lastKey });
  const expected = [...inputs].sort();
  assert.deepEqual(
    [...outputs].sort(),
    expected.map(([path, text]) => [path, `${lastKey} ${text}`]),
  );
  assert.deepEqual(built, expected.map(([path, text]) => ({ path, digest: digestOfText(text) })));
  assert.deepEqual(await build({ key: lastKey }), []);
}
