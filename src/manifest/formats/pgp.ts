// The armour of a PGP clear signature. What it encloses is left to the other formats.

import type { Format } from "../format.ts";

export const pgp: Format = {
  name: "a signed list",
  open() {
    let within: "headers" | "signature" | undefined;
    return (line) => {
      if (!within && line[0] !== "-") return undefined;
      const text = line.trimEnd();
      if (text === "-----BEGIN PGP SIGNED MESSAGE-----") within = "headers";
      else if (text === "-----BEGIN PGP SIGNATURE-----") within = "signature";
      else if (text === "-----END PGP SIGNATURE-----") within = undefined;
      else if (!within) return undefined;
      else if (within === "headers" && text === "") within = undefined;
      // Only what armour looks like is passed over, so that a lost marker hides no line.
      else if (!/^([A-Z][A-Za-z]+: .*|[\w+/=]*)$/.test(text)) return undefined;
      return [];
    };
  },
};

/** A signer must put a dash and a space before a line that starts with a dash, and may before any. */
export function withoutDashEscape(line: string): string {
  return line.startsWith("- ") ? line.slice(2) : line;
}
