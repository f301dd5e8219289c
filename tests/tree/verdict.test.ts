import assert from "node:assert/strict";
import { test } from "node:test";
import { isPlaceholder, isSameMtime } from "../../src/tree/compare/times.ts";
import { judge } from "../../src/tree/compare/verdict.ts";

const HOUR = 3_600_000;
const T = Date.UTC(2020, 1, 2, 3, 4, 5, 678);
const RECORD = { size: 100, mtime: T, ctime: 5, inode: "9", trust: "both" };
const STAT = { size: 100, modifiedMs: T, changedMs: 5000, inode: 9 };
const HOLD = { because: "damaged", size: 40, mtime: T };

test("the verdict on a file that differs from its line", () => {
  const npm = [{ mtime: Date.UTC(1985, 9, 26, 8, 15) }, {
    modifiedMs: Date.UTC(1985, 9, 26, 8, 15),
  }];
  const rows = [
    [{}, {}, "damaged"],
    [{}, { size: 0, changedMs: 9e9, inode: 10 }, "damaged"],
    [{}, { size: 101 }, "changed"],
    [{}, { modifiedMs: T + 5000 }, "changed"],
    [{}, { modifiedMs: T - 5000, size: 99 }, "changed"],
    [undefined, {}, "suspect no-record"],
    [{ trust: "mtime" }, {}, "damaged"],
    [{ trust: "none" }, {}, "suspect young"],
    [{ trust: "none" }, { size: 101 }, "suspect young"],
    [{ trust: "none" }, { modifiedMs: T + 5 }, "changed"],
    [{}, { modifiedMs: T + 5000 }, "suspect copied", true],
    [{}, {}, "damaged", true],
    [{ hold: HOLD }, { size: 100 }, "damaged"],
    [
      { hold: { ...HOLD, because: "copied", mtime: T + 5 } },
      { modifiedMs: T + 5 },
      "suspect copied",
    ],
    [{ hold: HOLD }, { size: 101 }, "suspect written"],
    [{ hold: HOLD }, { modifiedMs: T + 5000 }, "suspect written"],
    [npm[0], npm[1], "damaged"],
    [npm[0], { ...npm[1], changedMs: 6000 }, "changed"],
    [npm[0], { ...npm[1], inode: 10 }, "changed"],
    [{ ...npm[0], trust: "mtime" }, npm[1], "suspect young"],
  ];
  for (const [record, stat, expected, wasCopied = false] of rows) {
    const { kind, doubt = "" } = judge(
      record && { ...RECORD, ...record },
      { ...STAT, ...stat },
      wasCopied,
    );
    assert.equal(`${kind} ${doubt}`.trim(), expected, JSON.stringify([record, stat]));
  }
});

test("the same mtime may be rounded to at most 2 s, and shifted by at most 14 hours", () => {
  const second = T - 678;
  const same = [
    T + 0.9,
    second,
    second + 1000,
    second - 1000,
    T - 8,
    T + 22,
    T - 14 * HOUR,
    second + HOUR,
  ];
  const other = [
    T + 3,
    T + 1000,
    second + 2000,
    second + 3000,
    T + 15 * HOUR,
    T + HOUR / 2,
    T + HOUR + 3,
  ];
  assert.deepEqual(same.filter((ms) => !isSameMtime(T, ms)), []);
  assert.deepEqual(other.filter((ms) => isSameMtime(T, ms)), []);
});

test("only the times that tools stamp on every file are placeholders", () => {
  const stamps = [
    "1970-01-01T00:00:01",
    "1979-12-31T15:00",
    "1980-01-01T08:00",
    "1985-10-26T08:15",
  ];
  const others = ["1970-01-01T00:01", "1980-01-03T00:00", "1985-10-26T08:16", "2020-01-01T00:00"];
  const answers = (times) => times.map((time) => isPlaceholder(Date.parse(`${time}Z`)));
  assert.deepEqual([answers(stamps), answers(others)], [Array(4).fill(true), Array(4).fill(false)]);
});
