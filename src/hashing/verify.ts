import { canonicalName } from "../algorithms/names.ts";
import { loadAlgorithm } from "../algorithms/load.ts";
import { Digest } from "../digest/digest.ts";
import { show, SparseDigestError } from "../support/errors.ts";
import { hashInput } from "./hash.ts";
import { parseHex, parseLabel, sizesDiffer, type Stored } from "../digest/label.ts";
import type { HashOptions } from "../digest/options.ts";
import { type Input, isSequential } from "../sources/input.ts";
import { withInput } from "../sources/open.ts";
import type { Source } from "../sources/source.ts";
import { SCHEMES } from "../schemes/table.ts";
import {
  checkOptions,
  CUSTOM,
  DIGEST_OPTIONS,
  invalidOption,
  optionsOf,
  type Settings,
  settingsFrom,
} from "../digest/settings.ts";

/**
 * Whether a source still has a stored digest.
 *
 * A digest or a label brings its own settings, and fails on size without a read. A bare hex takes
 * them from `options`; if it fails under `percent`, `percent-php83` is tried too.
 *
 * @example
 * ```ts
 * import { sparseHash, verify } from "@x/sparsedigest";
 *
 * const { label } = await sparseHash("movie.mkv", { scheme: "bounded" });
 * if (!await verify("movie.mkv", label)) throw new Error("movie.mkv has changed");
 * ```
 */
export async function verify(
  source: Source,
  expected: Digest | string,
  options: HashOptions = {},
): Promise<boolean> {
  const stored = readExpected(expected instanceof Digest ? expected.label : expected, options);
  await loadAlgorithm(stored.settings);
  return withInput(source, options, async (input) => {
    if (sizesDiffer(input.size, stored.size)) return false;
    return agrees(await hashAsStored(input, stored, options), stored);
  });
}

/**
 * Whether two sources have the same size and the same digest. With a sampling scheme, `true` does
 * not mean that they are identical.
 *
 * @example
 * ```ts
 * import { matches } from "@x/sparsedigest";
 *
 * console.log(await matches("movie.mkv", "backup/movie.mkv"));
 * ```
 */
export async function matches(a: Source, b: Source, options: HashOptions = {}): Promise<boolean> {
  const settings = settingsFrom(options);
  await loadAlgorithm(settings);
  return withInput(a, options, (first) =>
    withInput(b, options, async (second) => {
      if (sizesDiffer(first.size, second.size)) return false;
      const digest = await hashInput(first, settings, options);
      return digest.equals(await hashInput(second, settings, options));
    }));
}

export function agrees(digest: Digest, { hex, size }: Stored): boolean {
  return digest.hex === hex && !sizesDiffer(digest.size, size);
}

/** Hashes with the stored settings, and as PHP 8.3 would if that may be where they came from. */
export async function hashAsStored(
  input: Input,
  stored: Stored,
  options: HashOptions,
): Promise<Digest> {
  const digest = await hashInput(input, stored.settings, options);
  const inDoubt = stored.settings.scheme === "percent" && !stored.labelled && digest.sampled;
  if (agrees(digest, stored) || !inDoubt || isSequential(input)) return digest;
  const older = settingsFrom({ ...optionsOf(stored.settings), scheme: "percent-php83" });
  if (sameOffsets(input.size, stored.settings, older)) return digest;
  const olderDigest = await hashInput(input, older, options);
  return agrees(olderDigest, stored) ? olderDigest : digest;
}

function sameOffsets(size: number, a: Settings, b: Settings): boolean {
  const [first, second] = [a, b].map((settings) =>
    SCHEMES[settings.scheme].sample(size, settings)!
  );
  for (let i = 0; i < first.count; i++) if (first.offset(i) !== second.offset(i)) return false;
  return true;
}

function readExpected(expected: string, options: HashOptions): Stored {
  if (typeof expected !== "string") {
    throw new SparseDigestError(
      "INVALID_DIGEST",
      `expected a Digest, a label or a hex, got ${show(expected)}`,
    );
  }
  if (!expected.includes(":")) return parseHex(expected.trim(), settingsFrom(options));
  checkOptions(options);
  const stored = parseLabel(expected.trim());
  const { algorithm } = options;
  const custom = typeof algorithm === "string"
    ? undefined
    : algorithm && settingsFrom({ algorithm }).custom;
  const given = {
    ...options,
    algorithm: custom ? CUSTOM : algorithm && canonicalName(algorithm as string),
  };
  const clash = DIGEST_OPTIONS.find((name) =>
    (given[name] ?? stored.settings[name]) !== stored.settings[name]
  );
  if (clash) {
    throw invalidOption(
      `${clash} is ${show(given[clash])}, but the label says ${stored.settings.recipe}`,
    );
  }
  return { ...stored, settings: { ...stored.settings, custom } };
}
