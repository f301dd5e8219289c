// Run by `npm version`, which has set package.json and its lock: copies the version to the rest.

import { readFileSync, writeFileSync } from "node:fs";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
for (const path of ["deno.json", "jsr.json", "src/cli/help.ts"]) {
  const text = readFileSync(path, "utf8");
  writeFileSync(path, text.replace(/(?<=("version": |VERSION = )")[^"]+/, version));
}
