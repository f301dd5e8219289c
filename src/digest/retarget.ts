import { SCHEMES } from "../schemes/table.ts";
import type { DigestOptions } from "./options.ts";
import { DIGEST_OPTIONS, optionsOf, type Settings, settingsFrom } from "./settings.ts";

/**
 * A function that lays the `given` options over a line's settings, and keeps the line's own where
 * they still apply. It gives the very same object if nothing changes.
 */
export function retargeting(given: DigestOptions): (settings: Settings) => Settings {
  const named = DIGEST_OPTIONS.filter((name) => given[name] !== undefined);
  if (named.length === 0) return (settings) => settings;
  const targets = new Map<string, Settings>();
  return (settings) => {
    let target = targets.get(settings.recipe);
    if (!target) {
      const old = optionsOf(settings);
      const scheme = given.scheme ??
        (given.coverage !== undefined && !old.coverage ? "percent" : settings.scheme);
      const options: DigestOptions = scheme === settings.scheme ? old : { scheme };
      if (!SCHEMES[scheme].fixedAlgorithm) options.algorithm = old.algorithm;
      const overrides = Object.fromEntries(named.map((name) => [name, given[name]]));
      target = settingsFrom({ ...options, ...overrides });
      targets.set(settings.recipe, target);
    }
    return target.recipe === settings.recipe ? settings : target;
  };
}
