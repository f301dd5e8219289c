import type { Disk } from "../sources/disk.ts";
import { failure, type SparseDigestError } from "../support/errors.ts";
import {
  afterPrefix,
  foldersOf,
  isAbsolute,
  isSamePath,
  looseName,
  normalise,
  prefixOf,
  withoutLeadingDots,
} from "../support/paths.ts";
import type { TextColumn } from "../support/text_column.ts";
import { isUrl, toUrl, underUrl, withoutSecrets } from "./urls.ts";

/** So many paths are looked for, to tell which of two readings fits a folder better. */
const MOST_PROBES = 1000;

interface ResolverOptions {
  /** Whether a line that names a URL may be fetched. */
  readonly remote?: boolean;
  /** Whether the paths are known to start inside the root. */
  readonly relative?: boolean;
  onNote?(message: string): void;
}

/** Decides where a listed path leads, for every mode. What it has to guess, it says, once. */
export class Resolver {
  readonly #root: string | URL | undefined;
  readonly #prefix: string;
  readonly #disk: Disk;
  readonly #options: ResolverOptions;
  #hasRespelled = false;

  /** Without a `root`, paths start from the current folder and may lead anywhere. */
  constructor(root: string | URL | undefined, disk: Disk, options: ResolverOptions) {
    this.#root = root;
    this.#disk = disk;
    this.#options = options;
    this.#prefix = typeof root === "string" ? prefixOf(root) : "";
  }

  locate(path: string): string | URL | SparseDigestError {
    const root = this.#root;
    if (root instanceof URL) {
      return underUrl(root, path) ??
        outside(isUrl(path) ? withoutSecrets(path) : path, withoutSecrets(root.href));
    }
    if (isUrl(path)) return toUrl(path, this.#options.remote);
    const located = isAbsolute(path) ? path : this.#prefix + path;
    const mayLeave = root !== undefined && (isAbsolute(path) || path.includes(".."));
    return mayLeave && !this.#isInside(located, root) ? outside(path, root) : located;
  }

  /**
   * For a path that leads nowhere: where it does with Windows' slashes turned, its accents
   * recomposed, or without the spaces at its end.
   */
  respell(path: string): string | URL | undefined {
    if (!/[\\\u0080-\uffff]|\s$/.test(path) || isUrl(path)) return undefined;
    for (
      const spelling of new Set(
        [path, path.trimEnd()].flatMap((each) => [each, each.replaceAll("\\", "/")]),
      )
    ) {
      const found = this.#root instanceof URL ? looseName(spelling) : this.#existingForm(spelling);
      const located = found && found !== path ? this.locate(found) : undefined;
      if (!located || located instanceof Error) continue;
      this.#noteRespelling(path, found!);
      return located;
    }
    return undefined;
  }

  /**
   * Whether a path that the root lacks is of another place. If `noneFits`, its start is in doubt
   * too.
   */
  leadsElsewhere(path: string, noneFits: boolean): boolean {
    if (typeof this.locate(path) !== "string") return true;
    return noneFits && this.#disk.kindOf(path) === "file" &&
      !this.#disk.kindOf(this.#prefix + path);
  }

  /** Whether a file of the root that no line names is what the line for `listed` meant. */
  standsFor(name: string, listed: string): boolean {
    if (looseName(name) !== looseName(listed)) return false;
    const [found, literal] = [name, listed].map((path) => this.#disk.realPath(this.#prefix + path));
    // Where both spellings exist, they are two files.
    if (literal !== undefined && literal !== found) return false;
    this.#noteRespelling(listed, name);
    return true;
  }

  #noteRespelling(written: string, found: string): void {
    if (!this.#hasRespelled) {
      this.#options.onNote?.(`took ${written} to mean ${found}, and so for other such paths`);
    }
    this.#hasRespelled = true;
  }

  /**
   * `-r DIR` starts each path with DIR, as it was spelled then. This gives that start, if all the
   * paths have one that names the root, or else "".
   */
  startOf(paths: TextColumn): string {
    const root = this.#root as string;
    if (this.#options.relative || paths.length === 0) return "";
    const real = this.#disk.realPath(root);
    const names = (folder: string): boolean =>
      isSamePath(this.#disk.realPath(folder), real) ||
      prefixOf(real ?? root).endsWith(`/${withoutLeadingDots(folder)}/`);
    const start = foldersOf(paths.at(0).replaceAll("\\", "/")).filter(names).map((folder) =>
      `${folder}/`
    )
      .find((prefix) => allStartWith(paths, prefix));
    if (start === undefined || isAbsolute(start) || start.startsWith("../")) return start ?? "";

    // With a DIR inside DIR, the paths may start inside it after all. The better fit decides.
    const fit = (cut: number): number =>
      Array.from({ length: Math.min(paths.length, MOST_PROBES) }, (_, row) => paths.at(row))
        .filter((path) => this.#disk.kindOf(this.#prefix + path.slice(cut)) === "file").length;
    if (this.#disk.kindOf(this.#prefix + start) === "folder" && fit(0) >= fit(start.length)) {
      this.#options.onNote?.(`took ${start} in the listed paths to be a folder inside ${root}`);
      return "";
    }
    this.#options.onNote?.(
      `took ${start} in the listed paths to be ${root} itself; --relative takes it to be inside`,
    );
    return start;
  }

  #isInside(path: string, root: string): boolean {
    const full = normalise(this.#disk.resolve(path));
    if (afterPrefix(full, prefixOf(normalise(this.#disk.resolve(root)))) !== undefined) return true;
    // It may reach the root by another name.
    const real = this.#disk.realPath(root);
    return foldersOf(full).some((folder) => isSamePath(this.#disk.realPath(folder), real));
  }

  #existingForm(path: string): string | undefined {
    let found: string | undefined = "";
    for (const part of path.split(/(?=\/)/)) {
      const start: string = found;
      found = [part, part.normalize("NFC"), part.normalize("NFD")].map((form) => start + form)
        .find((form) => this.#disk.kindOf(isAbsolute(form) ? form : this.#prefix + form));
      if (found === undefined) break;
    }
    return found;
  }
}

function allStartWith(paths: Iterable<string>, prefix: string): boolean {
  for (const path of paths) if (afterPrefix(path, prefix) === undefined) return false;
  return true;
}

function outside(path: string, root: string): SparseDigestError {
  const advice =
    "only paths that are relative to it can be checked there, as --relative writes them";
  return failure("INVALID_SOURCE", path, `lies outside the root ${root}; ${advice}`);
}
