// A million small files: the memory that they take, and the time beside that of a tenth as many.

import { join } from "node:path";
import { untilTrusted } from "../../support/files.ts";
import { removeManifest, writeTree } from "../fixtures.ts";
import { formatCount } from "../format.ts";
import type { Peer, Quantity, Suite } from "../job.ts";
import { ourCommand, ourCommandWithMemory } from "../trials.ts";

function memory(target: number): Quantity[] {
  const of: Quantity["of"] = ({ peakBytes }) => peakBytes / 1e6;
  return [{ name: "peak memory in MB", section: "memory", target, of }];
}

export const scale: Suite = {
  needs: ["time"],
  async run({ folder, pick, measure }): Promise<void> {
    const count = pick(1_000_000, 5000);
    const [many, few] = [join(folder, "many"), join(folder, "few")];
    writeTree(join(many, "files"), count);
    writeTree(join(few, "files"), count / 10);
    await untilTrusted();

    const files = `${formatCount(count)} files`;
    const onFew = (line: string): Peer[] => [{
      name: `the same on ${formatCount(count / 10)}`,
      target: 12,
      runOn: ourCommand(line, few),
    }];
    const first = "--update FIRST files";
    const [update, scrub] = ["--update SUMS files", "--scrub SUMS files"];
    await measure({
      work: `a first \`--update\`, ${files}`,
      warmUps: 0,
      rounds: 3,
      before: () => [many, few].forEach((each) => removeManifest(join(each, "FIRST"))),
      ours: ourCommandWithMemory(first, many),
      peers: onFew(first),
      quantities: memory(400),
    });
    // The rows below need a manifest and a cache.
    for (const each of [many, few]) await ourCommand(update, each)("Bun")();
    await measure({
      work: `\`--update\`, ${files}, none changed`,
      rounds: 3,
      ours: ourCommandWithMemory(update, many),
      peers: onFew(update),
      quantities: memory(400),
    });
    await measure({
      work: `\`--scrub\`, ${files}`,
      warmUps: 0,
      rounds: 3,
      ours: ourCommandWithMemory(scrub, many),
      peers: onFew(scrub),
      quantities: memory(500),
    });
    await measure({
      work: `\`--diff\`, two lists of ${files}`,
      warmUps: 0,
      rounds: 3,
      ours: ourCommandWithMemory("--diff SUMS SUMS", many),
      quantities: memory(400),
    });
  },
};
