import { failure, type SparseDigestError } from "../support/errors.ts";
import { withoutLeadingDots } from "../support/paths.ts";
import type { Format, Written } from "./format.ts";
import { comments } from "./formats/comments.ts";
import { plain } from "./formats/plain.ts";
import type { ListReader, ManifestLine } from "./list_reader.ts";

interface Style {
  readonly format: Format;
  /** A line to imitate. */
  readonly model: string;
  /** Any `./` before its path. */
  readonly dots: string;
}

const LABELLED: Style = { format: plain, model: "full:xxh3:0:0  path", dots: "" };
const BARE: Style = { format: plain, model: "00000000  path", dots: "" };

/** Writes new lines that look like those that a manifest has. */
export class LineStyle {
  readonly #name: string;
  readonly #reader: ListReader;
  /** By recipe: a list of tagged lines has a style for each algorithm. */
  readonly #styles = new Map<string, Style>();
  #standard: Style;

  /** `isBare` says whether a manifest with no line yet gets hexes in the place of labels. */
  constructor(name: string, reader: ListReader, isBare: boolean) {
    this.#name = name;
    this.#reader = reader;
    this.#standard = isBare ? BARE : LABELLED;
  }

  /** What ends a line. JSON has none. */
  get ending(): string | undefined {
    const { splitter } = this.#reader;
    return splitter ? splitter.ending : "\n";
  }

  /** Call with each line of the manifest. */
  learn({ path, expected: { settings }, format, text: model }: ManifestLine): void {
    if (!format.write) throw this.#cannotWrite(format.name);
    if (this.#styles.has(settings.recipe)) return;
    const dots = path.slice(0, path.length - withoutLeadingDots(path).length);
    if (this.#styles.size === 0) this.#standard = { format, model, dots };
    this.#styles.set(settings.recipe, { format, model, dots });
  }

  /** Throws unless the manifest can be written, and can hold digests with these settings. */
  requireWritable(allSettings: readonly Written["settings"][]): void {
    const foreign = [...this.#reader.formats].find((format) =>
      format !== comments && !format.write
    );
    if (foreign) throw this.#cannotWrite(foreign.name);
    for (const settings of allSettings) {
      this.#format({ path: "x", hex: "00", size: 0, sampled: false, settings }, settings.recipe);
    }
  }

  format(file: Written): string {
    return this.#format(file, `${file.path} with ${file.settings.recipe}`);
  }

  #format(file: Written, what: string): string {
    const { format, model, dots } = this.#styles.get(file.settings.recipe) ?? this.#standard;
    const dotted = dots ? { ...file, path: dots + file.path } : file;
    const line = format.write!(dotted, model, this.ending ?? "");
    if (line === undefined) throw this.#cannotWrite(`${what} in its style of ${format.name}`);
    return line;
  }

  #cannotWrite(what: string): SparseDigestError {
    const reason = `cannot be updated, because we cannot write ${what}`;
    return failure("INVALID_MANIFEST", this.#name, reason);
  }
}
