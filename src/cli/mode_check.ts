import { SparseDigestError } from "../support/errors.ts";
import { checkInGroups, type CheckResult } from "../tree/check_manifest.ts";
import { isUrl, withoutSecrets } from "../manifest/locate.ts";
import { formatLine } from "../manifest/line.ts";
import { counted, formatCount } from "./format.ts";
import { forEachOperand, type Run, sourceOf } from "./run.ts";

const VERDICTS: Readonly<Record<CheckResult["status"], string>> = {
  ok: "OK",
  failed: "FAILED",
  missing: "FAILED open or read",
  unreadable: "FAILED open or read",
};

export async function runMode({ args, disk, options, output }: Run): Promise<void> {
  const counts = { ok: 0, failed: 0, missing: 0, unreadable: 0 };
  const sampled = { ...counts };
  let badLines = 0;
  const checkOptions = { ...options, root: args.last("root"), remote: args.has("remote") };

  const take = ({ path, status, sampled: wasSampled, error }: CheckResult): void => {
    counts[status]++;
    if (wasSampled) sampled[status]++;
    if (status === "missing" && args.has("ignore-missing")) return;
    if (status !== "ok") output.failed = true;
    else if (args.has("quiet")) return;
    if (error) output.onError(error);
    const name = isUrl(path) ? withoutSecrets(path) : path;
    output.result(
      () => formatLine("", name, `: ${VERDICTS[status]}`),
      () => ({ path: name, status, sampled: wasSampled, error: error?.message }),
    );
  };

  const manifests = args.operands.length > 0 ? args.operands : ["-"];
  await forEachOperand(manifests, output, async (manifest) => {
    for await (const results of checkInGroups(sourceOf(manifest), disk, checkOptions)) {
      for (const result of results) {
        if (result instanceof SparseDigestError) {
          badLines++;
          output.onError(result);
        } else take(result);
      }
      output.flush();
    }
  });

  // As in coreutils, a run that verified nothing has not succeeded.
  if (counts.ok === 0) output.failed = true;
  const listedNothing = Object.values(counts).every((count) => count === 0);
  if (listedNothing || (args.has("quiet") && !output.failed)) return;
  const parts = [`${formatCount(counts.ok)} OK (${formatCount(sampled.ok)} only sampled)`];
  for (const status of ["failed", "missing", "unreadable"] as const) {
    if (counts[status] > 0) parts.push(`${formatCount(counts[status])} ${status}`);
  }
  if (badLines > 0) parts.push(counted(badLines, "bad line"));
  output.note(parts.join(", "));
  if (sampled.failed > 0 && sampled.ok === 0 && args.has("algo") && !args.has("scheme")) {
    output.note("if the manifest comes from sha256sum or a tool like it, add --full");
  } else if (counts.ok === 0 && counts.failed > 0 && args.has("full") && !args.has("algo")) {
    output.note("if the manifest comes from xxhsum, add -a xxh64");
  } else if (
    counts.ok + counts.failed === 0 && counts.missing > 0 && !args.has("root") &&
    !args.has("ignore-missing")
  ) {
    output.note("if the manifest's paths start in another folder, name it with --root");
  }
}
