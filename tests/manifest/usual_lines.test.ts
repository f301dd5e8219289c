// Our own lines are parsed in a quick way, which must agree with the general one.

import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseLabel } from "../../src/digest/label.ts";
import { SEED } from "../helpers/arbitraries.ts";

const HEX = "2d06800538d394c2";

function parsedAfter(earlier, label) {
  parseLabel(earlier);
  try {
    return parseLabel(label);
  } catch ({ message }) {
    return message;
  }
}

test("a label means the same whichever label came before it", () => {
  const labels = [`full:xxh3:12:${HEX}`, `striped-n2-b4096:xxh3:131072:${HEX}${HEX}`];
  const edits = ["", "0", "2", "F", "g", ":", " ", "é", "9".repeat(14), "9".repeat(15)];
  fc.assert(
    fc.property(
      fc.constantFrom(...labels),
      fc.nat(),
      fc.nat(2),
      fc.constantFrom(...edits),
      (label, place, cut, put) => {
        const at = place % (label.length + 1);
        const edited = label.slice(0, at) + put + label.slice(at + cut);
        assert.deepEqual(parsedAfter(label, edited), parsedAfter(`oshash:sum64:1:${HEX}`, edited));
      },
    ),
    { seed: SEED, numRuns: 3000 },
  );
});
