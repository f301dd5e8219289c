import assert from "node:assert/strict";
import { test } from "node:test";
import { settingsFrom } from "../../src/digest/settings.ts";
import {
  packOutcomes,
  packTasks,
  unpackOutcomes,
  unpackTasks,
} from "../../src/scheduler/read_bundle.ts";

test("tasks and outcomes reach another thread whole", () => {
  const [a, b] = [settingsFrom({}), settingsFrom({ scheme: "striped" })];
  const tasks = [
    { source: "a b", settings: a, listed: true, size: undefined, only: undefined },
    { source: "", settings: b, listed: false, size: 0, only: [] },
    { source: "c", settings: b, listed: false, size: 2 ** 50, only: [1, 6] },
  ];
  assert.deepEqual(unpackTasks(structuredClone(packTasks(tasks, {}))), tasks);
  const outcomes = [
    { kind: "resized", size: 1 },
    {
      kind: "hashed",
      hex: "00",
      size: 9,
      sampled: true,
      bytesRead: 4,
      file: {
        kind: "file",
        size: 9,
        device: 1,
        inode: 2n ** 60n,
        modifiedMs: 2.5,
        changedMs: 3,
        bornMs: 0,
      },
    },
    { kind: "present", size: 2 },
  ];
  const packed = structuredClone(packOutcomes([...outcomes, { kind: "failed" }]));
  assert.deepEqual(unpackOutcomes(packed), [...outcomes, "refused"]);
});
