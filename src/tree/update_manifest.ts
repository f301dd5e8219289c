import { loadAlgorithm } from "../algorithms/load.ts";
import { checkOptions, digestOptionsIn, invalidOption } from "../digest/settings.ts";
import { type Directives, formatDirectives } from "../manifest/directives.ts";
import { defaultCacheOf, sameFileAs } from "../manifest/own_files.ts";
import { AtomicWriter } from "../manifest/atomic_writer.ts";
import { Resolver } from "../manifest/resolver.ts";
import { rewrite } from "../manifest/rewrite.ts";
import { Disk } from "../sources/disk.ts";
import { toPath } from "../sources/file.ts";
import { failure } from "../support/errors.ts";
import { Cache } from "./cache/cache.ts";
import type { UpdateChange } from "./compare/change_set.ts";
import { TREE_OPTIONS, type TreeOptions } from "./options.ts";
import { Scan } from "./context.ts";
import { OldManifest } from "./update/stored_manifest.ts";
import { Update } from "./update/update.ts";
import { requireFolder } from "./walk/walk.ts";

/**
 * The options of `updateManifest`. Digest options that the manifest does not have yet rehash it.
 */
export interface UpdateOptions extends TreeOptions {
  /**
   * Whether the manifest's paths are known to start inside the folder. Otherwise that is guessed.
   */
  relative?: boolean;
  /** Whether to accept damaged files, and a folder that has become empty. */
  force?: boolean;
  /** Awaited before the manifest is replaced. If it throws, the old manifest stays. */
  apply?: (changes: UpdateChange[]) => unknown;
}

/** The changes, and what they rest on. */
export interface Updated {
  readonly changes: Iterable<UpdateChange>;
  readonly files: number;
  readonly bytesRead: number;
  readonly links: number;
}

/**
 * Brings a manifest up to date with a folder, or makes it, and gives the changes. A cache beside it
 * spares the files that have not been written to, and lets a run that was stopped go on.
 *
 * @example
 * ```ts
 * import { updateManifest } from "@x/sparsedigest/tree";
 *
 * for (const { kind, path } of await updateManifest("media.sums", "media")) console.log(kind, path);
 * ```
 */
export async function updateManifest(
  manifest: string | URL,
  folder: string | URL,
  options: UpdateOptions = {},
): Promise<UpdateChange[]> {
  return [...(await update(toPath(manifest), toPath(folder), Disk.here(), options)).changes];
}

/** `onCleanUp` is given what must be done if the process is stopped. */
export async function update(
  manifest: string,
  folder: string,
  disk: Disk,
  options: UpdateOptions,
  onCleanUp?: (cleanUp: () => void) => void,
): Promise<Updated> {
  checkOptions(options, [...TREE_OPTIONS, "relative", "force", "apply"]);
  const given = digestOptionsIn(options);
  requireFolder(folder, disk);
  const output = new AtomicWriter(manifest, disk, options);
  const old = await OldManifest.read(output, given);
  for (const settings of old.settingsForNewFiles()) await loadAlgorithm(settings);
  const directives = directivesFor(output.old.directives, options);
  if (old.ending === undefined && formatDirectives(directives).length > 0) {
    throw invalidOption(`${manifest} is JSON, which has no comments to remember globs or -L in`);
  }
  const cacheName = options.cache === undefined ? defaultCacheOf(manifest) : toPath(options.cache);
  if (disk.resolve(cacheName) === disk.resolve(manifest) || sameFileAs(manifest, disk)(cacheName)) {
    throw invalidOption("the cache cannot be the manifest");
  }

  const cache = Cache.open(cacheName, disk, options);
  const cleanUp = (): void => {
    output.discard();
    cache?.close();
  };
  onCleanUp?.(cleanUp);
  try {
    const scan = await Scan.open(disk, { ...options, ...directives }, {
      manifests: [manifest],
      cache,
    });
    const work = new Update(
      manifest,
      old,
      scan,
      folder,
      new Resolver(folder, disk, options),
      options.force === true,
    );
    const changes = await work.run();
    if (work.filesFound === 0 && !options.force) {
      work.memory?.keepAll();
      const reason =
        `has no file to list, as if it were not mounted, so ${manifest} is left as it is; --force accepts that`;
      throw failure("NOT_FOUND", folder, reason);
    }

    const edits = work.edits();
    const lines = formatDirectives(directives);
    const isStale = edits || !output.exists ||
      `${lines}` !== `${formatDirectives(output.old.directives)}`;
    if (isStale) {
      const all = {
        ending: old.ending,
        directives: lines,
        pieces: old.pieces,
        textFor: () => undefined,
        linesBefore: () => [],
      };
      await rewrite(manifest, output, { ...all, ...edits }, disk, options);
    }
    await options.apply?.([...changes]);
    options.signal?.throwIfAborted();
    if (isStale) output.commit();
    work.memory?.markListed(work.kept);
    return { changes, files: work.filesFound, bytesRead: work.bytesRead, links: scan.links };
  } finally {
    cleanUp();
  }
}

/** Each option that is given takes the place of the one that was remembered. */
function directivesFor(remembered: Directives, options: UpdateOptions): Directives {
  const {
    include = remembered.include,
    exclude = remembered.exclude,
    followLinks = remembered.followLinks,
  } = options;
  return { include, exclude, followLinks };
}
