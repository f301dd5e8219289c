// Hashing one file of many, on whichever thread.

import { findBuiltIn } from "../../algorithms/load.ts";
import { type Digest, toDigest } from "../../digest/digest.ts";
import { type SparseDigestError, systemFailure } from "../../support/errors.ts";
import { sizesDiffer, type Stored } from "../../digest/label.ts";
import type { HashOptions } from "../../digest/options.ts";
import { disk, readToEnd } from "../../sources/disk.ts";
import type { ByteStream, Source } from "../../sources/source.ts";
import { SCHEMES } from "../../schemes/table.ts";
import type { Settings } from "../../digest/settings.ts";

export interface Task {
  /** Only a path can go to a worker. */
  readonly source: Source | ByteStream;
  readonly settings: Settings;
  /** Whether a folder listing has just shown it to be a regular file. */
  readonly listed?: boolean;
  readonly expected?: Stored;
}

/** `null` if the file was not read, because its size is not the expected one. */
export type Outcome = Digest | SparseDigestError | null;

const SMALL_FILE_SIZE = 65_536;
let smallFileBuffer: Uint8Array | undefined;
/** Loaded on demand: it is a third of the code that the command would parse at start-up. */
let anySource: Promise<typeof import("./any_source.ts")> | undefined;

/** Throws only for an abort, or for an error from the caller's own code. */
export function runTask(task: Task, options: HashOptions): Outcome | Promise<Outcome> {
  const quick = typeof task.source === "string" ? hashSmallFile(task.source, task) : undefined;
  if (quick !== undefined) return quick;
  anySource ??= import("./any_source.ts");
  return anySource.then(({ hashAnySource }) => hashAnySource(task, options));
}

/**
 * Takes a whole file in one read, which saves the `stat` calls that would cost more than it does.
 * Gives nothing for a file that needs the general path.
 */
function hashSmallFile(path: string, { settings, listed, expected }: Task): Outcome | undefined {
  const create = settings.custom ? undefined : findBuiltIn(settings);
  if (!create) return undefined;
  try {
    if (!listed) {
      const { kind, size } = disk.stat(path);
      if (kind !== "file" || size === 0 || size >= SMALL_FILE_SIZE) return undefined;
      if (sizesDiffer(size, expected?.size)) return null;
    }
    const file = disk.open(path);
    let content;
    try {
      content = readToEnd(file, smallFileBuffer ??= new Uint8Array(SMALL_FILE_SIZE));
    } finally {
      file.close();
    }
    const { sample, smallestSize } = SCHEMES[settings.scheme];
    if (!content || smallestSize || sample(content.length, settings)) return undefined;
    const hasher = create();
    hasher.update(content);
    return toDigest(hasher.digest(), settings, { size: content.length, sampled: false });
  } catch (cause) {
    return systemFailure(path, cause);
  }
}
