import assert from "node:assert/strict";
import { test } from "node:test";
import { sparseHash } from "../../mod.ts";
import { MOVIE } from "../helpers/content.ts";

test("an unknown algorithm gets a hint only where a name is near", async () => {
  const hintFor = (algorithm) =>
    sparseHash(MOVIE, { algorithm }).catch(({ message }) => /mean (\S+)\?/.exec(message)?.[1]);
  assert.deepEqual(await Promise.all(["TIGER", "sha265", "banana", "rot13"].map(hintFor)), [
    "tiger192,3",
    "sha256",
    undefined,
    undefined,
  ]);
});
