import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sparseHash } from "../../../mod.ts";
import type { Suite } from "../job.ts";
import { evict, GIB, MIB, randomBytes, writeLarge } from "../fixtures.ts";
import { type Call, ourCall, ourCommand, phpCall, shell } from "../trials.ts";

const STRIPED = { scheme: "striped" } as const;
const FULL = { scheme: "full" } as const;

export const largeFiles: Suite = async (folder, measure) => {
  const small = writeLarge(join(folder, "small"), 100 * MIB);
  const { hex } = await sparseHash(small);
  await measure({
    work: "`sparseHash`, 100 MiB, warm",
    peer: "PHP",
    needs: ["php"],
    target: 1 / 2.5,
    headline: "One large file: sparseHash, 100 MiB, warm",
    ours: ourCall({ path: small, repeats: 101 }),
    theirs: phpCall(["percent", small], 101, hex),
  });
  await measure({
    work: "`sparseHash`, 100 MiB, cold",
    peer: "PHP",
    needs: ["php"],
    target: 1 / 3,
    before: () => evict(small),
    ours: ourCall({ path: small, repeats: 3, from: "cold" }),
    theirs: phpCall(["percent", small], 1, hex),
  });
  for (const [from, device] of [["spinning", "spinning disk"], ["share", "share"]] as const) {
    await measure({
      work: `\`sparseHash\`, 100 MiB, simulated ${device}`,
      peer: "our `fullHash`",
      ours: ourCall({ path: small, repeats: 1, from }),
      theirs: { own: ourCall({ path: small, repeats: 1, from, options: FULL }) },
    });
  }

  const path = writeLarge(join(folder, "file"), GIB);
  const peers = [
    ["--full", "xxhsum -H3", undefined],
    ["--full -a blake3", "b3sum --num-threads 1", 3],
    ["--full -a sha256", "openssl dgst -sha256", 1.2],
    ["--full -a md5", "md5sum", 1.2],
    ["--scheme striped -a sha256", "openssl dgst -sha256", 1 / 1.3],
  ] as const;
  for (const [flags, peer, target] of peers) {
    const [ours, theirs] = [ourCommand(`${flags} file`, folder), shell(`${peer} file`, folder)];
    await measure({
      work: `\`${flags}\`, 1 GiB, warm`,
      peer: `\`${peer}\``,
      needs: [peer.split(" ")[0]],
      target,
      ours,
      theirs,
    });
  }
  const againstFull = (work: string, target: number, call: Partial<Call>): Promise<void> =>
    measure({
      work,
      peer: "our `fullHash`",
      target,
      internal: true,
      ours: ourCall({ path, repeats: 2, options: STRIPED, ...call }),
      theirs: { own: ourCall({ path, repeats: 2, options: FULL, from: call.from }) },
    });
  await againstFull("`striped`, 1 GiB, warm", 1.15, {});
  await againstFull("`striped`, 1 GiB, cold", 1.15, { from: "cold" });
  await againstFull("`verify` of one slice, 1 GiB, cold", 0.3, { from: "cold", slice: 3 });

  writeFileSync(join(folder, "sums"), `${(await sparseHash(path, STRIPED)).label}  file\n`);
  const cold = {
    peer: "`xxhsum -H3`",
    needs: ["xxhsum"],
    before: () => evict(path),
    theirs: shell("xxhsum -H3 file", folder),
  };
  await measure({
    ...cold,
    work: "`bounded` in the module, 1 GiB, cold",
    target: 1 / 20,
    ours: ourCall({ path, repeats: 3, from: "cold", options: { scheme: "bounded" } }),
  });
  await measure({
    ...cold,
    work: "`--check --part 1/10`, 1 GiB, cold",
    target: 0.5,
    ours: ourCommand("--check sums --part 1/10", folder),
  });

  mkdirSync(join(folder, "films"));
  const contents = Array.from({ length: 13 }, () => randomBytes(MIB));
  const films = Array.from(
    { length: 16 },
    (_, i) => writeLarge(join(folder, `films/${i}`), 500 * MIB, contents[i % 13]),
  );
  await measure({
    work: "`--duplicates`, 16 × 500 MiB, warm",
    peer: "`jdupes`",
    needs: ["jdupes"],
    target: 1,
    ours: ourCommand("--duplicates films", folder),
    theirs: shell("jdupes -r films", folder),
  });
  await sleep(3000); // Until the cache trusts the files' times.
  await ourCommand("--update films.sums films", folder)("bun")();
  const all = {
    peer: "`xxhsum -H3` on all",
    needs: ["xxhsum"],
    theirs: shell("xxhsum -H3 films/*", folder),
  };
  await measure({
    ...all,
    work: "`--check --part 1/10`, 16 × 500 MiB, cold",
    headline: "A nightly part: a tenth of 16 × 500 MiB, cold",
    before: () => evict(...films),
    ours: ourCommand("--check films.sums --root films --part 1/10", folder),
  });
  await measure({
    ...all,
    work: "`--update`, one of 16 × 500 MiB changed, cold",
    headline: "An update: one of 16 × 500 MiB changed, cold",
    target: 0.1,
    before(): void {
      writeFileSync(films[7], randomBytes(16), { flag: "r+", flush: true });
      utimesSync(films[7], new Date(), new Date());
      evict(...films);
    },
    ours: ourCommand("--update films.sums films", folder),
  });
};
