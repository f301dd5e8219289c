import { type Disk, files } from "../../sources/disk.ts";
import type { FileKind, FileStat } from "../../sources/file_system.ts";
import { failure, type SparseDigestError, systemFailure } from "../../support/errors.ts";
import { DEEPEST, prefixOf } from "../../support/paths.ts";
import type { Filter } from "./filter.ts";
import { byCodePoint } from "../../support/order.ts";
import { GROUP_SIZE } from "../../scheduler/read.ts";

/** A regular file, or something that could not be walked. */
export interface Found {
  /** Relative to the root, with `/`. */
  readonly name: string;
  /** The root and the name. */
  readonly path: string;
  /** Whether a link was followed to reach it. */
  readonly linked?: boolean;
  readonly error?: SparseDigestError;
  /** Set by whoever has looked at it since. */
  stat?: FileStat;
}

export interface WalkRules {
  readonly disk: Disk;
  readonly filter: Filter;
  readonly followLinks?: boolean;
  /** Files to leave out by their `path`, such as the manifest that is being written. */
  readonly skips?: (path: string) => boolean;
  /** Told of each link that is not followed. */
  readonly onLink?: () => void;
}

interface Child {
  readonly name: string;
  readonly kind: FileKind;
  /** A folder sorts as its contents do. */
  readonly key: string;
  readonly linked: boolean;
  readonly error?: SparseDigestError;
}

export function requireFolder(path: string, disk: Disk): void {
  try {
    if (disk.stat(path).kind !== "folder") throw failure("INVALID_SOURCE", path, "is not a folder");
  } catch (cause) {
    throw systemFailure(path, cause);
  }
}

/** The files below `root`, in groups, in the byte order of their names. */
export function walk(root: string, rules: WalkRules): Generator<Found[]> {
  return walkFolder({ name: "", path: root }, [], rules);
}

function* walkFolder(
  folder: Found,
  ancestors: readonly string[],
  rules: WalkRules,
): Generator<Found[]> {
  const { disk, filter } = rules;
  const pathPrefix = prefixOf(folder.path);
  const namePrefix = folder.name && `${folder.name}/`;
  let children: Child[];
  try {
    if (ancestors.length > DEEPEST) {
      throw failure("LIMIT_EXCEEDED", folder.path, `is more than ${DEEPEST} folders deep`);
    }
    const identity = rules.followLinks ? files.realPath(disk.resolve(folder.path)) : folder.path;
    if (ancestors.includes(identity)) {
      throw failure("NOT_A_FILE", folder.path, "is a loop of links");
    }
    ancestors = [...ancestors, identity];
    children = listChildren(folder.path, pathPrefix, rules);
  } catch (cause) {
    yield [{ ...folder, error: systemFailure(folder.path, cause) }];
    return;
  }

  let group: Found[] = [];
  for (const child of children) {
    const { kind, error } = child;
    const [name, path] = [namePrefix + child.name, pathPrefix + child.name];
    const found = { name, path, linked: folder.linked || child.linked, error, stat: undefined };
    if (kind === "file" && filter.takesFile(name) && !rules.skips?.(path)) group.push(found);
    if (kind === "link" && filter.entersFolder(name)) rules.onLink?.();
    const descends = kind === "folder" && filter.entersFolder(name);
    if (group.length >= (descends ? 1 : GROUP_SIZE)) {
      yield group;
      group = [];
    }
    if (descends) yield* error ? [[found]] : walkFolder(found, ancestors, rules);
  }
  if (group.length > 0) yield group;
}

function listChildren(folder: string, prefix: string, { disk, followLinks }: WalkRules): Child[] {
  const children: Child[] = [];
  const suspects = new Set<string>();
  for (let { name, kind } of disk.list(folder)) {
    const linked = kind === "link";
    let error;
    // Runtimes put U+FFFD for bytes that are not UTF-8, so several files can arrive under one name.
    const suspect = name.includes("\ufffd");
    try {
      if (linked ? followLinks : suspect && kind !== "other") {
        if (suspects.has(name)) throw new Error("a second use of the name");
        if (suspect) suspects.add(name);
        kind = disk.stat(prefix + name).kind;
      }
    } catch (cause) {
      if (linked) kind = "file";
      error = suspect
        ? failure("READ_FAILED", prefix + name, "the name is not valid UTF-8", cause)
        : systemFailure(prefix + name, cause);
    }
    children.push({ name, kind, key: kind === "folder" ? `${name}/` : name, linked, error });
  }
  return children.sort((a, b) => byCodePoint(a.key, b.key));
}
