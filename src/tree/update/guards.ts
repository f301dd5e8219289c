// The rules for many files at once, where the likely cause is a missing disk or a wrong setting.

import { DIGEST_OPTIONS } from "../../digest/settings.ts";
import { withoutSecrets } from "../../manifest/urls.ts";
import { failure, optionOrFlag } from "../../support/errors.ts";
import { foldersOf, isUrl } from "../../support/paths.ts";
import type { FileId } from "../compare/manifest_index.ts";
import type { Verified } from "../compare/verify_file.ts";
import type { DifferenceRules } from "./differences.ts";
import { acceptOption } from "./messages.ts";
import { ownLineOf } from "./origins.ts";
import type { UpdatePlan } from "./plan.ts";

/** A scrub goes on if no more lines than this are lost, whatever their share. */
const FEW_LINES = 10;
/** What a desktop leaves in any folder, even in one on which nothing is mounted. */
const HIDDEN = /(^|\/)(\.|(Thumbs\.db|desktop\.ini)$)/i;

const force = (): string => optionOrFlag("force", "--force");

/** The lines of files in other folders would be lost, as if those files were gone. */
export function refuseStrays(
  gone: readonly FileId[],
  plan: UpdatePlan,
  rules: DifferenceRules,
): void {
  for (const file of gone) {
    const path = rules.manifest.index.nameOf(file);
    if (rules.accepted.covers(path)) continue;
    if (!rules.resolver.leadsElsewhere(path, plan.counts.found === 0)) continue;
    const reason = `is listed, but lies outside ${rules.folder}; ${force()} drops such lines`;
    throw failure("INVALID_MANIFEST", isUrl(path) ? withoutSecrets(path) : path, reason);
  }
}

export function refuseEmptyFolder(
  newFiles: { count: number; anyVisible: boolean },
  plan: UpdatePlan,
  { manifest, manifest: { index }, folder, accepted }: DifferenceRules,
): void {
  if (plan.counts.found > 0 || newFiles.anyVisible || accepted.covers("")) return;
  if (newFiles.count > 0 && (index.lineCount === 0 || hasAnyMoved(plan))) return;
  const what = newFiles.count > 0 ? "holds only hidden files" : "has no file to list";
  const reason = `${what}, as if it were not mounted, so ${manifest.path} is left as it is; ` +
    `if it really is empty, use ${force()}`;
  throw failure("NOT_FOUND", folder, reason);
}

export function isHidden(name: string): boolean {
  return HIDDEN.test(name);
}

function hasAnyMoved({ changes }: UpdatePlan): boolean {
  for (const file of changes.gone()) if (changes.hasMoved(file)) return true;
  return false;
}

/** Where every bare hex fails, the list may be of a hash that we do not know. */
export function refuseUnknownHash(
  differing: readonly Verified[],
  anyMatched: boolean,
  { manifest, mode, accepted, context: { options } }: DifferenceRules,
): void {
  const isNamed = manifest.hint || DIGEST_OPTIONS.some((name) => options[name] !== undefined);
  const doubtful = differing.filter(({ pair }) => !accepted.covers(pair.name));
  if (anyMatched || isNamed || doubtful.length === 0) return;
  if (doubtful.some(({ pair }) => pair.listed.some(({ guesses }) => !guesses))) return;
  const wasEverMatched = (file: Verified): boolean => {
    const { evidence } = ownLineOf(file);
    return evidence !== undefined && evidence.hold?.because !== "no-record";
  };
  if (mode === "update" && doubtful.every(wasEverMatched)) return;
  const reason = "no line matches its file, so the list may be of a hash or of settings that " +
    `were not tried, and it is left as it is; name them, as with ${
      optionOrFlag("algorithm", "-a")
    }, ` +
    `or take every file as it is with ${force()}`;
  throw failure("INVALID_MANIFEST", manifest.path, reason);
}

/**
 * Finds the folders that are still there but have lost their files, as a mount point does. A scrub
 * keeps those files' lines, and gives the files. `gone` were looked for, and `followed` have turned
 * up elsewhere with other content.
 */
export function holdEmptiedFolders(
  gone: readonly FileId[],
  followed: ReadonlySet<FileId>,
  plan: UpdatePlan,
  { manifest: { index }, mode, accepted, prefix, folder: root, context }: DifferenceRules,
): FileId[] {
  const { changes } = plan;
  const lost = new Set(gone.filter((file) => changes.isRemoved(file) && !followed.has(file)));
  if (lost.size === 0) return [];
  const isGone = new Set(gone);
  const foldersAbove = (file: FileId): string[] => ["", ...foldersOf(index.nameOf(file))];

  // By folder: lost files count up, and moved ones down, since one empty file may seem to move.
  const balances = new Map<string, number>();
  for (const file of index.files()) {
    const weight = lost.has(file) ? 1 : isGone.has(file) ? -1 : -Infinity;
    for (const folder of foldersAbove(file)) {
      balances.set(folder, (balances.get(folder) ?? 0) + weight);
    }
  }
  const emptied = new Map<string, FileId[]>();
  for (const file of lost) {
    const folder = foldersAbove(file).find((folder) => balances.get(folder)! > 0);
    if (folder === undefined || accepted.covers(index.nameOf(file))) continue;
    if (!emptied.has(folder)) emptied.set(folder, []);
    emptied.get(folder)!.push(file);
  }

  const held: FileId[] = [];
  for (const [folder, files] of emptied) {
    const path = folder === "" ? root : prefix + folder;
    if (context.disk.kindOf(path) !== "folder" && !context.disk.isLink(path)) continue;
    const count = files.length === 1
      ? "its one listed file is"
      : `its ${files.length} listed files are`;
    const lines = files.length === 1 ? "that line" : "those lines";
    const finding = `${
      folder || root
    }: is still there, but ${count} gone, as if it were not mounted`;
    context.options.onNote?.(
      mode === "scrub"
        ? `${finding}; mount or restore it, or drop ${lines} with ${acceptOption(folder || ".")}`
        : `warning: ${finding}; the manifest loses ${lines}`,
    );
    for (const file of mode === "scrub" ? files : []) {
      changes.keep(file);
      changes.note({ kind: "missing", path: index.nameOf(file) });
      held.push(file);
    }
  }
  plan.counts.held += held.length;
  return held;
}

/** Nobody edits most of a library in a day, but ransomware and a wrong command do. */
export function refuseMassChange(plan: UpdatePlan, { manifest, accepted }: DifferenceRules): void {
  const { index } = manifest;
  const lost = [...plan.changes.removed(), ...plan.replaced.map(({ file }) => file)]
    .filter((file) => !accepted.covers(index.nameOf(file))).length;
  if (lost <= FEW_LINES || lost <= index.fileCount / 2) return;
  const reason = `${lost} of its ${index.fileCount} files were changed or removed, which is too ` +
    `many to be ordinary edits, so it is left as it is; if that was meant, use ${force()}`;
  throw failure("CHANGED", manifest.path, reason);
}
