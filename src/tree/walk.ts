import { GROUP_SIZE } from "./scheduler/backlog.ts";
import { failure, type SparseDigestError, systemFailure } from "../support/errors.ts";
import { disk, type FileKind } from "../sources/disk.ts";
import type { Filter } from "./filter.ts";
import { prefixOf } from "../manifest/locate.ts";
import { byCodePoint } from "./order.ts";

const DEEPEST = 512;

/** A regular file, or something that could not be walked. */
export interface Found {
  /** Relative to the root, with `/`. */
  readonly name: string;
  /** The root and the name. */
  readonly path: string;
  readonly error?: SparseDigestError;
}

export interface WalkRules {
  readonly filter: Filter;
  readonly followLinks?: boolean;
  /** Files to leave out by their `path`, such as the manifest that is being written. */
  readonly skips?: (path: string) => boolean;
}

interface Child {
  readonly name: string;
  readonly kind: FileKind;
  /** A folder sorts as its contents do. */
  readonly key: string;
  readonly error?: SparseDigestError;
}

export function isFolder(path: string): boolean {
  try {
    return disk.stat(path).kind === "folder";
  } catch {
    return false; // Whoever opens it as a file reports why.
  }
}

export function requireFolder(path: string): void {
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
  const pathPrefix = prefixOf(folder.path);
  const namePrefix = folder.name && `${folder.name}/`;
  let children: Child[];
  try {
    if (ancestors.length > DEEPEST) {
      throw failure("LIMIT_EXCEEDED", folder.path, `is more than ${DEEPEST} folders deep`);
    }
    const identity = rules.followLinks ? disk.realPath(folder.path) : folder.path;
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
  for (const { name, kind, error } of children) {
    const found = { name: namePrefix + name, path: pathPrefix + name, error };
    if (kind === "file" && rules.filter.takesFile(found.name) && !rules.skips?.(found.path)) {
      group.push(found);
    }
    const descends = kind === "folder" && rules.filter.entersFolder(found.name);
    if (group.length >= (descends ? 1 : GROUP_SIZE)) {
      yield group;
      group = [];
    }
    if (descends) yield* error ? [[found]] : walkFolder(found, ancestors, rules);
  }
  if (group.length > 0) yield group;
}

function listChildren(folder: string, prefix: string, { followLinks }: WalkRules): Child[] {
  const children: Child[] = [];
  const suspects = new Set<string>();
  for (let { name, kind } of disk.list(folder)) {
    if (kind === "other" || (kind === "link" && !followLinks)) continue;
    let error;
    // Runtimes put U+FFFD for bytes that are not UTF-8, so several files can arrive under one name.
    const suspect = name.includes("\ufffd");
    try {
      if (suspect && suspects.size === suspects.add(name).size) {
        throw new Error("a second use of the name");
      }
      if (suspect || kind === "link") kind = disk.stat(prefix + name).kind;
    } catch (cause) {
      if (kind === "link") kind = "file";
      error = suspect
        ? failure("READ_FAILED", prefix + name, "the name is not valid UTF-8", cause)
        : systemFailure(prefix + name, cause);
    }
    children.push({ name, kind, key: kind === "folder" ? `${name}/` : name, error });
  }
  return children.sort((a, b) => byCodePoint(a.key, b.key));
}
