import type { Settings } from "../../digest/settings.ts";
import type { Resolver } from "../../manifest/resolver.ts";
import type { Edits } from "../../manifest/rewrite.ts";
import { isUrl, withoutSecrets } from "../../manifest/urls.ts";
import { failure, type SparseDigestError } from "../../support/errors.ts";
import { NumberColumn } from "../../support/number_column.ts";
import { prefixOf } from "../../support/paths.ts";
import type { TreeMemory } from "../cache/folder_cache.ts";
import { Comparison, type UpdateChange } from "../compare/change_set.ts";
import { report } from "../options.ts";
import { byCodePoint } from "../../support/order.ts";
import { entryFor, type NamedEntry, type Scan } from "../context.ts";
import type { Supply } from "../../scheduler/run_jobs.ts";
import { type HashedOutcome, inGroups } from "../../scheduler/read.ts";
import { stateOf, survey } from "../compare/pair.ts";
import { examine, type Examined, isDamaged, isTouched } from "./examine.ts";
import type { OldManifest } from "./stored_manifest.ts";

/** The work of one update, up to the point where anything is written. */
export class Update {
  readonly comparison: Comparison;
  /** Files whose old lines stay, although they do not describe them. */
  readonly kept: string[] = [];
  readonly memory: TreeMemory | undefined;
  filesFound = 0;
  bytesRead = 0;
  readonly #old: OldManifest;
  readonly #scan: Scan;
  readonly #folder: string;
  readonly #resolver: Resolver;
  readonly #force: boolean;
  readonly #newLines = new Map<number, string>();
  /** Whether each of the newcomers' digests is of samples. */
  readonly #sampled = new NumberColumn(Uint8Array);

  constructor(
    manifest: string,
    old: OldManifest,
    scan: Scan,
    folder: string,
    resolver: Resolver,
    force: boolean,
  ) {
    this.#old = old;
    this.#scan = scan;
    this.#folder = folder;
    this.#resolver = resolver;
    this.#force = force;
    this.comparison = new Comparison(old.catalog, resolver.startOf(old.catalog.paths));
    this.memory = scan.cache?.tree(folder, { path: manifest, start: this.comparison.start });
  }

  async run(): Promise<Iterable<UpdateChange>> {
    if (this.#old.catalog.size === 0) {
      const [settings] = this.#old.settingsForNewFiles();
      await this.#hashNew(
        this.#scan.entries(this.#folder, settings, undefined, this.memory),
        this.#folder,
      );
    } else await this.#hashNew(this.#entriesFor(await this.#surveyListed()));
    this.#refuseStrays();
    this.#scan.rules.filter.warnIfNoneTaken(this.#scan.options);
    return this.comparison.changes();
  }

  /** Nothing if every line stays as it is. */
  edits(): Pick<Edits, "textFor" | "linesBefore"> | undefined {
    const { catalog, newcomers, start } = this.comparison;
    const gone = new Set(
      this.comparison.goneRows().flatMap((first) => catalog.paths.rowsFrom(first)),
    );
    if (gone.size + this.#newLines.size + newcomers.size === 0) return undefined;
    let next = 0;
    const nextLine = (): string => {
      const { settings, hex, size } = newcomers.at(next);
      const file = {
        path: start + newcomers.paths.at(next),
        settings,
        hex,
        size: size!,
        sampled: this.#sampled.at(next++) === 1,
      };
      return this.#old.format(file);
    };
    const comesBefore = (row: number | undefined): boolean =>
      row === undefined || byCodePoint(newcomers.paths.at(next), this.comparison.nameAt(row)) < 0;
    return {
      textFor: (row) => gone.has(row) ? "" : this.#newLines.get(row),
      *linesBefore(row: number | undefined): Generator<string> {
        while (next < newcomers.size && comesBefore(row)) yield nextLine();
      },
    };
  }

  /** Gives the names of the files that have no line. */
  async #surveyListed(): Promise<string[]> {
    const { memory } = this;
    const target = (settings: Settings): Settings => this.#old.target(settings);
    const fresh: string[] = [];
    const doubtful: Examined[] = [];
    const sightings = survey(this.comparison, {
      scan: this.#scan,
      folder: this.#folder,
      resolver: this.#resolver,
      memory,
      // Before a line gets other settings, the file is really checked against it.
      spares: (subject, match) =>
        target(match.settings) === match.settings && !isDamaged(subject, match),
      examine: (subject) => examine(subject, memory, target, this.#force),
    }, (name) => fresh.push(name));
    for await (const group of sightings) {
      for (const seen of group) {
        if ("error" in seen) this.#fail(seen.name, seen.error);
        else if (this.#judge(seen)) doubtful.push(seen);
      }
    }

    // A changed file says nothing of its line's settings. By now the others have shown them.
    const again = doubtful.map(({ subject: { found, row } }) => (
      { row, ...entryFor(found, found.name, target(this.#old.catalog.at(row).settings), memory) }
    )).filter(({ task }, i) =>
      task.settings.recipe !== (doubtful[i].rehashed ?? doubtful[i]).settings.recipe
    );
    for await (const settled of this.#scan.run([again])) {
      for (const { row, name, task, outcome } of settled) {
        if (outcome.kind === "hashed") this.#replaceLine(row, task.settings, outcome);
        if (outcome.kind !== "failed") continue;
        this.#newLines.delete(row);
        this.#fail(name, outcome.error);
      }
    }
    return fresh;
  }

  /** Tells whether the row's new line rests on a guess. */
  #judge(seen: Examined): boolean {
    const { subject, subject: { found, first, row, stored } } = seen;
    const { outcome, settings } = seen.rehashed ?? seen;
    if (outcome.kind === "failed") this.#fail(found.name, outcome.error);
    if (outcome.kind !== "hashed") return false;
    this.filesFound++;
    this.bytesRead += outcome.bytesRead;
    if (isDamaged(subject, seen) && !this.#force) {
      this.comparison.mark(first, "damaged");
      this.kept.push(found.name);
      for (const other of this.#old.catalog.paths.rowsFrom(first)) this.#newLines.delete(other);
    }
    if (this.comparison.stateAt(first) === "damaged") return false;

    const state = stateOf(seen);
    this.comparison.mark(first, state);
    if (isTouched(subject, seen)) this.comparison.mark(first, "touched");
    const isRelabelled = stored.labelled && settings.recipe !== stored.settings.recipe;
    if (outcome.hex !== stored.hex || state === "size" || isRelabelled) {
      this.#replaceLine(row, settings, outcome);
    }
    return !seen.matches && stored.guesses !== undefined;
  }

  /** The lines of files in other folders would be lost, as if those files were gone. */
  #refuseStrays(): void {
    const noneFits = this.filesFound === this.comparison.newcomers.size;
    for (const row of this.#force ? [] : this.comparison.goneRows()) {
      const path = this.comparison.nameAt(row);
      if (!this.#resolver.leadsElsewhere(path, noneFits)) continue;
      const reason = `is listed, but lies outside ${this.#folder}; --force drops such lines`;
      throw failure("INVALID_MANIFEST", isUrl(path) ? withoutSecrets(path) : path, reason);
    }
  }

  #replaceLine(row: number, settings: Settings, { hex, size, sampled }: HashedOutcome): void {
    this.#newLines.set(
      row,
      this.#old.format({ path: this.#old.catalog.paths.at(row), settings, hex, size, sampled }),
    );
  }

  #fail(name: string, error: SparseDigestError): void {
    report(error, this.#scan.options);
    this.comparison.markUnknown(name);
    this.kept.push(name);
  }

  *#entriesFor(names: string[]): Generator<NamedEntry[]> {
    const allSettings = this.#old.settingsForNewFiles();
    const prefix = prefixOf(this.#folder);
    for (const group of inGroups(names)) {
      yield group.flatMap((name) =>
        allSettings.map((settings) =>
          entryFor({ name, path: prefix + name }, name, settings, this.memory)
        )
      );
    }
  }

  async #hashNew(supply: Supply<NamedEntry>, folder?: string): Promise<void> {
    for await (const settled of this.#scan.run(supply, folder)) {
      for (const { name, task: { settings }, outcome } of settled) {
        if (outcome.kind === "failed") this.#fail(name, outcome.error);
        if (outcome.kind !== "hashed") continue;
        this.filesFound++;
        this.bytesRead += outcome.bytesRead;
        this.comparison.newcomers.add(name, { settings, hex: outcome.hex, size: outcome.size });
        this.#sampled.push(Number(outcome.sampled));
      }
    }
  }
}
