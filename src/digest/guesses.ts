// The settings that a digest may have been made with, where it does not say.

import { SCHEMES } from "../schemes/table.ts";
import { optionsOf, type Settings, settingsFrom } from "./settings.ts";

/** The same settings as PHP 8.3 applies them, if they then read other bytes of such a source. */
export function asOnPhp83(settings: Settings, size: number): Settings | undefined {
  if (settings.scheme !== "percent") return undefined;
  const older = settingsFrom({ ...optionsOf(settings), scheme: "percent-php83" });
  const [a, b] = [settings, older].map(({ scheme }) => SCHEMES[scheme].sample(size, settings));
  for (let i = 0; a && b && i < a.count; i++) if (a.offset(i) !== b.offset(i)) return older;
  return undefined;
}
