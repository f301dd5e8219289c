import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Suite } from "../job.ts";
import { writeSmallFiles } from "../fixtures.ts";
import { ourCommand, ourMemory } from "../trials.ts";

export const scale: Suite = async (folder, measure) => {
  writeSmallFiles(join(folder, "100k"), 100_000);
  writeSmallFiles(join(folder, "1m"), 1_000_000);
  await sleep(3000); // Until the cache trusts the files' times.
  const memory = {
    peer: "nothing, in MB",
    unit: "MB",
    target: 400,
    internal: true,
    needs: ["time"],
  } as const;
  await measure({
    ...memory,
    work: "memory of a first `--update`, a million files",
    before: () =>
      ["1m.sums", "1m.sums.cache"].forEach((name) => rmSync(join(folder, name), { force: true })),
    ours: ourMemory("--update 1m.sums 1m", folder),
  });
  await measure({
    ...memory,
    work: "memory of a later `--update`, a million files",
    ours: ourMemory("--update 1m.sums 1m", folder),
  });
  await measure({
    ...memory,
    work: "memory of `--diff`, two lists of a million",
    ours: ourMemory("--diff 1m.sums 1m.sums", folder),
  });
  await measure({
    work: "`--update`, a million files, none changed",
    peer: "100,000 files",
    target: 12,
    internal: true,
    ours: ourCommand("--update 1m.sums 1m", folder),
    theirs: { own: ourCommand("--update 100k.sums 100k", folder) },
  });
};
