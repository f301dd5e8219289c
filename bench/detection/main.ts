// Measures which changes each scheme catches, and rewrites the tables of docs/choosing-a-scheme.md.
//
//     deno run -A bench/detection/main.ts

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatTable, replaceSection } from "../support/page.ts";
import { edits } from "./edits.ts";
import { formatSize, layoutOf } from "./layout.ts";
import { reencodes } from "./reencode.ts";
import { sqliteUpdates } from "./sqlite.ts";
import { tarReplacements } from "./tar.ts";
import { COLUMNS, FILE_SIZE, SCHEMES, type Score } from "./trial.ts";

const SAMPLERS = SCHEMES.filter((scheme) => scheme !== "full" && scheme !== "striped");

function measureChanges(): Score[] {
  const folder = mkdtempSync(join(tmpdir(), "sparsedigest-detection-"));
  try {
    const scores: Score[] = [];
    for (const kind of [reencodes, edits, sqliteUpdates, tarReplacements]) {
      for (const score of kind(folder)) {
        console.error(`measured: ${score.change}`);
        scores.push(score);
      }
    }
    return scores;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function caughtTable(scores: readonly Score[]): string {
  const rows = scores.map(({ change, trials, caught }) => [
    change,
    String(trials),
    ...caught.map((count) => `${Number((100 * count / trials).toFixed(1))}%`),
  ]);
  return formatTable([["Change", "Trials", ...COLUMNS], ...rows]);
}

async function costTable(): Promise<string> {
  const rows = [["File", ...SAMPLERS.map((scheme) => `\`${scheme}\``)]];
  for (const size of [FILE_SIZE, 10 * 2 ** 30]) {
    const layouts = await Promise.all(SAMPLERS.map((scheme) => layoutOf(scheme, size)));
    rows.push(
      [`${formatSize(size)}: bytes read`, ...layouts.map((one) => formatSize(one.bytesRead))],
      [
        `${formatSize(size)}: longest unread run`,
        ...layouts.map((one) => formatSize(one.longestUnread)),
      ],
    );
  }
  return formatTable(rows);
}

const tables = { cost: await costTable(), caught: caughtTable(measureChanges()) };
for (const [name, table] of Object.entries(tables)) {
  replaceSection("docs/choosing-a-scheme.md", name, table);
}
