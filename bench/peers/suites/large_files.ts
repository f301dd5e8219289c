// One large file: whole, cold, and on slow storage.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sparseHash } from "../../../mod.ts";
import { GIB, MIB, sizeName } from "../../support/files.ts";
import { evict, writeWarm } from "../fixtures.ts";
import type { Bench, Suite } from "../job.ts";
import { type Call, CALL_RUNTIMES, ourCall, ourCommand, phpCall, shell } from "../trials.ts";

const STRIPED = { scheme: "striped" } as const;
const FULL = { scheme: "full" } as const;
const CALL = { runtimes: CALL_RUNTIMES, warmUps: 0 };
const WHOLE = [
  ["--full", "xxhsum -H3", undefined],
  ["--full -a blake3", "b3sum --num-threads 1", 3],
  ["--full -a sha256", "openssl dgst -sha256", 1.2],
  ["--full -a md5", "md5sum", 1.2],
  ["--scheme striped -a sha256", "openssl dgst -sha256", 1 / 1.3],
] as const;

async function sampled({ folder, pick, measure }: Bench): Promise<void> {
  const size = pick(100 * MIB, 10 * MIB);
  const path = writeWarm(join(folder, "small"), size);
  const { hex } = await sparseHash(path);
  const once = { warmUpMs: 0, measureMs: 0 };
  await measure({
    ...CALL,
    work: `\`sparseHash\`, ${sizeName(size)}, cold`,
    before: () => evict(path),
    ours: ourCall({ path, repeats: 3, from: "cold" }),
    peers: [{
      name: "PHP's sampling",
      section: "cold",
      target: 1 / 3,
      run: phpCall(["percent", path], once, [hex]),
    }],
  });
  for (const [from, device] of [["spinning", "spinning disk"], ["share", "share"]] as const) {
    const runOn = ourCall({ path, repeats: 1, from, options: FULL });
    await measure({
      ...CALL,
      work: `\`sparseHash\`, ${sizeName(size)}, simulated ${device}`,
      rounds: 3,
      ours: ourCall({ path, repeats: 1, from }),
      peers: [{ name: "our `fullHash`", section: "cold", runOn }],
    });
  }
}

async function whole({ folder, pick, measure }: Bench): Promise<void> {
  const size = pick(GIB, 48 * MIB);
  const path = writeWarm(join(folder, "file"), size);
  for (const [i, [flags, peer, target]] of WHOLE.entries()) {
    await measure({
      work: `\`${flags}\`, ${sizeName(size)}, warm`,
      warmUps: i === 0 ? 1 : 0,
      ours: ourCommand(`${flags} file`, folder),
      peers: [{ name: `\`${peer}\``, target, run: shell(`${peer} file`, folder) }],
    });
  }

  const againstFull = (work: string, target: number, call: Partial<Call>): Promise<void> => {
    const runOn = ourCall({ path, repeats: 1, options: FULL, from: call.from });
    return measure({
      ...CALL,
      work: `${work}, ${sizeName(size)}, ${call.from ?? "warm"}`,
      rounds: 3,
      ours: ourCall({ path, repeats: 1, options: STRIPED, ...call }),
      peers: [{ name: "our `fullHash`", section: null, target, runOn }],
    });
  };
  await againstFull("`striped`", 1.15, {});
  await againstFull("`striped`", 1.15, { from: "cold" });
  await againstFull("`verify` of one slice", 0.3, { from: "cold", slice: 3 });

  writeFileSync(join(folder, "sums"), `${(await sparseHash(path, STRIPED)).label}  file\n`);
  const xxhsum = { name: "`xxhsum -H3`", section: "cold", run: shell("xxhsum -H3 file", folder) };
  await measure({
    ...CALL,
    work: `\`bounded\` in the module, ${sizeName(size)}, cold`,
    before: () => evict(path),
    ours: ourCall({ path, repeats: 3, from: "cold", options: { scheme: "bounded" } }),
    peers: [{ ...xxhsum, target: 1 / 20 }],
  });
  await measure({
    work: `\`--check --part 1/10\`, ${sizeName(size)}, cold`,
    runtimes: CALL_RUNTIMES,
    before: () => evict(path),
    ours: ourCommand("--check sums --part 1/10", folder),
    peers: [{ ...xxhsum, target: 0.5 }],
  });
}

export const largeFiles: Suite = {
  needs: ["php", "xxhsum", "b3sum", "openssl", "md5sum"],
  async run(bench): Promise<void> {
    await sampled(bench);
    await whole(bench);
  },
};
