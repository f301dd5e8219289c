// A diff of two files that are not manifests.

import type { Settings } from "../../digest/settings.ts";
import { ListReader } from "../../manifest/list_reader.ts";
import { startsAsList } from "../../manifest/recognise.ts";
import { withoutSecrets } from "../../manifest/urls.ts";
import type { Disk } from "../../sources/disk.ts";
import { isRemote, pathOf } from "../../sources/open.ts";
import type { TreeOptions } from "../options.ts";
import { Scan } from "../context.ts";
import type { Diff, Side } from "./result.ts";

export async function diffFiles(
  sides: Side[],
  settings: Settings,
  disk: Disk,
  options: TreeOptions,
): Promise<Diff> {
  const scan = await Scan.open(disk, { ...options, cache: undefined });
  const digests = [];
  for await (const settled of scan.run([sides.map((source) => ({ task: { source, settings } }))])) {
    for (const { outcome } of settled) {
      if (outcome.kind === "failed") throw outcome.error;
      if (outcome.kind === "hashed") digests.push(outcome);
    }
  }
  options.onNote?.("neither side is a manifest, so they were compared as files");
  const [a, b] = digests;
  const path = pathOf(sides[1]) ?? withoutSecrets(String(sides[1]));
  const reason = a.size === b.size ? "content" : "size";
  const isSame = a.size === b.size && a.hex === b.hex;
  return {
    changes: isSame ? [] : [{ kind: "changed", path, reason }],
    compared: 1,
    sampled: Number(isSame && a.sampled),
    links: 0,
  };
}

/** Whether a side is a file that can be read twice, and is not a list. */
export async function isOtherFile(side: Side, disk: Disk, options: TreeOptions): Promise<boolean> {
  const path = pathOf(side);
  if (path === undefined ? !isRemote(side) : disk.kindOf(path) !== "file") return false;
  return !await startsAsList(
    new ListReader(side, disk, { ...options, onNote: undefined, loosely: true }),
  );
}
