import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { fnv1a } from "../../src/support/fnv1a.ts";
import { NumberColumn } from "../../src/support/number_column.ts";
import { TextColumn } from "../../src/support/text_column.ts";
import { SEED } from "../helpers/arbitraries.ts";

test("a text column does what an array does, whenever it is searched", () => {
  const colliding = ["costarring", "liquid"];
  assert.equal(fnv1a(colliding[0]), fnv1a(colliding[1]));
  const text = fc.oneof(fc.constantFrom("", "ö😀", ...colliding), fc.nat(400).map(String));
  fc.assert(
    fc.property(fc.array(fc.tuple(text, fc.nat(9)), { maxLength: 900, size: "max" }), (steps) => {
      const [column, array] = [new TextColumn(), []];
      for (const [text, action] of steps) {
        if (action === 0) assert.equal(column.find(text) ?? -1, array.indexOf(text));
        column.push(text);
        array.push(text);
      }
      assert.deepEqual([...column], array);
      for (const [text, rows] of Map.groupBy(array.keys(), (row) => array[row])) {
        assert.deepEqual(column.rowsFrom(column.find(text)), rows);
        assert.deepEqual(rows.filter((row) => column.isFirst(row)), [rows[0]]);
      }
    }),
    { seed: SEED, numRuns: 50 },
  );
});

test("a number column gives back what it was given, across its pages", () => {
  const sizes = Array.from({ length: 10_000 }, (_, row) => Number.MAX_SAFE_INTEGER - row);
  const column = new NumberColumn(Float64Array);
  for (const size of sizes) column.push(size);
  assert.deepEqual(Array.from({ length: column.length }, (_, row) => column.at(row)), sizes);
});
