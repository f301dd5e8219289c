import { OptionError } from "../../digest/settings.ts";
import { load } from "../../support/dependency.ts";
import { optionOrFlag, show } from "../../support/errors.ts";
import { foldersOf } from "../../support/paths.ts";
import { toPattern } from "./glob.ts";

export interface Globs {
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
}

type Test = (path: string) => boolean;

/** Judges paths that are relative to a root and written with `/`. */
export class Filter {
  readonly #included: Test[];
  readonly #excluded: Test[];
  /** The globs that start with `!` and have matched nothing so far. */
  readonly #unmatched: Map<string, Test>;
  #tookAny = false;

  private constructor(included: Test[], excluded: Test[], unmatched: Map<string, Test>) {
    this.#included = included;
    this.#excluded = excluded;
    this.#unmatched = unmatched;
  }

  /** A file must pass each of the sets. */
  static async of(...sets: Globs[]): Promise<Filter> {
    const [included, excluded]: Test[][] = [[], []];
    const unmatched = new Map<string, Test>();
    for (const { include = [], exclude = [] } of sets) {
      if (checked("include", include).length > 0) {
        included.push(await compile(include.flatMap(withContents)));
      }
      if (checked("exclude", exclude).length > 0) {
        excluded.push(await compile(exclude.map((glob) => toPattern(glob))));
      }
      for (const glob of [...include, ...exclude].filter((glob) => /^!(?!\()/.test(glob))) {
        unmatched.set(glob, await compile(withContents(glob)));
      }
    }
    return new Filter(included, excluded, unmatched);
  }

  get isEmpty(): boolean {
    return this.#included.length + this.#excluded.length === 0;
  }

  entersFolder(path: string): boolean {
    for (const [glob, test] of this.#unmatched) if (test(path)) this.#unmatched.delete(glob);
    return !this.#excluded.some((test) => test(path));
  }

  takesFile(path: string): boolean {
    if (this.isEmpty) return true;
    const takes = this.entersFolder(path) && this.#included.every((test) => test(path));
    this.#tookAny ||= takes;
    return takes;
  }

  /** Also for a file that no walk led to, and whose folders have therefore not been judged. */
  admits(path: string): boolean {
    if (this.isEmpty) return true;
    path = path.replace(/^(\.{0,2}\/)+/, "");
    return foldersOf(path).every((folder) => this.entersFolder(folder)) && this.takesFile(path);
  }

  /** Call when all files have been judged. */
  warnOfIdleGlobs({ onNote }: { onNote?(message: string): void }): void {
    const [include, exclude] = ["include", "exclude"].map((name) =>
      optionOrFlag(name, `--${name}`)
    );
    for (const glob of this.#unmatched.keys()) {
      onNote?.(
        `warning: the glob ${show(glob)} matched nothing, because its ! is part of a name; ` +
          `to leave files out, use ${exclude} without the !`,
      );
    }
    if (!this.isEmpty && !this.#tookAny) {
      onNote?.(`warning: ${include} and ${exclude} left no file`);
    }
  }
}

/** A glob that names a folder takes what is in it. One that ends in a bare `*` means one level. */
function withContents(glob: string): string[] {
  const pattern = toPattern(glob);
  return /(^|[\\/])\*+$/.test(glob) ? [pattern] : [pattern, `${pattern}/**/*`];
}

function checked(option: string, globs: readonly string[]): readonly string[] {
  if (
    Array.isArray(globs) && globs.every((glob) => typeof glob === "string" && /[^/]/.test(glob))
  ) return globs;
  throw new OptionError(option, `must be a list of globs, none of them empty, got ${show(globs)}`);
}

async function compile(patterns: string[]): Promise<Test> {
  const { default: picomatch } = await load("picomatch", () => import("picomatch"));
  const match = picomatch(patterns, {
    dot: true,
    nonegate: true,
    posix: true,
    windows: false,
    flags: "s",
  });
  return (path) => match(path);
}
