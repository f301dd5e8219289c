import type { DigestOptions } from "../../digest/options.ts";
import { DIGEST_OPTIONS, optionsOf, type Settings, settingsFrom } from "../../digest/settings.ts";
import type { Format, Written } from "../../manifest/format.ts";
import { comments } from "../../manifest/formats/comments.ts";
import { plain } from "../../manifest/formats/plain.ts";
import type { ManifestLine } from "../../manifest/list_reader.ts";
import type { AtomicWriter } from "../../manifest/atomic_writer.ts";
import { hintFrom } from "../../manifest/tags.ts";
import { SCHEMES } from "../../schemes/table.ts";
import { failure, type SparseDigestError } from "../../support/errors.ts";
import { NumberColumn } from "../../support/number_column.ts";
import { withoutLeadingDots } from "../../support/paths.ts";
import { Catalog } from "../compare/manifest_index.ts";

interface Style {
  readonly format: Format;
  /** A line to imitate. */
  readonly model: string;
  /** Any `./` before its path. */
  readonly dots: string;
}

const LABELLED: Style = { format: plain, model: "full:xxh3:0:0  path", dots: "" };
const BARE: Style = { format: plain, model: "00000000  path", dots: "" };

/** A manifest as an update finds it: its digests, and the style and settings that it is to keep. */
export class OldManifest {
  readonly catalog: Catalog = new Catalog();
  /** The place of each row among the file's lines. */
  readonly pieces: NumberColumn = new NumberColumn(Uint32Array);
  readonly #output: AtomicWriter;
  readonly #given: DigestOptions;
  /** By recipe: a list of tagged lines has a style for each algorithm. */
  readonly #styles = new Map<string, Style>();
  readonly #targets = new Map<Settings, Settings>();
  #standard = LABELLED;

  private constructor(output: AtomicWriter, given: DigestOptions) {
    this.#output = output;
    this.#given = given;
  }

  /** Throws if the file is not a manifest, or is in a format that cannot be written. */
  static async read(output: AtomicWriter, given: DigestOptions): Promise<OldManifest> {
    const manifest = new OldManifest(output, given);
    await output.approve((listing) => manifest.#add(listing));
    const foreign = [...output.old.formats].find((format) => format !== comments && !format.write);
    if (foreign) throw manifest.#cannotWrite(foreign.name);
    if (manifest.catalog.size === 0 && manifest.#hint) manifest.#standard = BARE;
    for (const settings of manifest.settingsForNewFiles()) {
      manifest.format({ path: "x", hex: "00", size: 0, sampled: false, settings });
    }
    return manifest;
  }

  /** What ends a line. JSON has none. */
  get ending(): string | undefined {
    const { splitter } = this.#output.old;
    return splitter ? splitter.ending : "\n";
  }

  /** `settings`, or what they become under the options that were given. */
  target(settings: Settings): Settings {
    if (!this.#targets.has(settings)) this.#targets.set(settings, retarget(settings, this.#given));
    return this.#targets.get(settings)!;
  }

  /** One, unless the manifest has several digests of each file. */
  settingsForNewFiles(): Settings[] {
    const { catalog } = this;
    const usual = catalog.usualRow();
    if (usual === undefined) {
      const hinted = this.#hint && settingsFrom({ scheme: "full", algorithm: this.#hint });
      return [retarget(hinted || settingsFrom({ scheme: "striped" }), this.#given)];
    }
    const all = catalog.paths.rowsFrom(catalog.paths.find(catalog.paths.at(usual))!).map((row) =>
      this.target(catalog.at(row).settings)
    );
    return all.filter((a, i) => all.findIndex((b) => a.recipe === b.recipe) === i);
  }

  /** `file.path` is as the catalog has it. */
  format(file: Written): string {
    const { format, model, dots } = this.#styles.get(file.settings.recipe) ?? this.#standard;
    const line = format.write!(
      dots ? { ...file, path: dots + file.path } : file,
      model,
      this.ending ?? "",
    );
    if (line !== undefined) return line;
    throw this.#cannotWrite(
      `${
        file.path === "x" ? "" : `${file.path} with `
      }${file.settings.recipe} in its style of ${format.name}`,
    );
  }

  /** An empty file that is named SHA256SUMS is meant for sha256sum. */
  get #hint(): string | undefined {
    return this.#output.exists ? hintFrom(this.#output.old.fileName) : undefined;
  }

  #add({ path, expected: stored, format, text: model, position: piece }: ManifestLine): void {
    if (!format.write) throw this.#cannotWrite(format.name);
    this.catalog.add(path, stored);
    this.pieces.push(piece);
    if (this.#styles.has(stored.settings.recipe)) return;
    const style = {
      format,
      model,
      dots: path.slice(0, path.length - withoutLeadingDots(path).length),
    };
    if (this.#styles.size === 0) this.#standard = style;
    this.#styles.set(stored.settings.recipe, style);
  }

  #cannotWrite(what: string): SparseDigestError {
    return failure(
      "INVALID_MANIFEST",
      this.#output.old.name,
      `cannot be updated, because we cannot write ${what}`,
    );
  }
}

/**
 * Lays the options that were given over a line's settings. Its own are kept where they still apply.
 */
function retarget(settings: Settings, given: DigestOptions): Settings {
  const named = DIGEST_OPTIONS.filter((name) => given[name] !== undefined);
  if (named.length === 0) return settings;
  const old = optionsOf(settings);
  const scheme = given.scheme ??
    (given.coverage !== undefined && !old.coverage ? "percent" : settings.scheme);
  const options: DigestOptions = scheme === settings.scheme ? old : { scheme };
  if (!SCHEMES[scheme].fixedAlgorithm) options.algorithm = old.algorithm;
  const target = settingsFrom({
    ...options,
    ...Object.fromEntries(named.map((name) => [name, given[name]])),
  });
  return target.recipe === settings.recipe && !target.custom ? settings : target;
}
