// A stream's size counts, although it is known only at the end.

import assert from "node:assert/strict";
import { test } from "node:test";
import { matches, verify } from "../../mod.ts";

test("a stream of another size fails a label whose hex it has", async () => {
  const label = "full:xxh3:4:78af5f94892f3950";
  const stream = () => new Blob(["abc"]).stream();
  assert.equal(await verify(stream(), label), false);
  assert.equal(await verify(stream(), label.replace(":4:", ":3:")), true);
});

test("streams of different sizes do not match, though their digests collide", async () => {
  const algorithm = { create: () => ({ update() {}, digest: () => Uint8Array.of(1) }) };
  const [a, b] = ["abc", "abcd"].map((text) => new Blob([text]).stream());
  assert.equal(await matches(a, b, { scheme: "full", algorithm }), false);
});
