import { join, resolve } from "node:path";
import { ROOT, run } from "../helpers/programs.ts";

/** Where JSR cannot be reached, the variable names a config that maps @std to a copy of it. */
export const STD_CONFIG = resolve(
  Deno.env.get("SPARSEDIGEST_DENO_CONFIG") ?? join(ROOT, "deno.json"),
);

/** Runs one of the repository's scripts on Deno, where it can import @std. */
export function runScript(path: string, permissions: string, args: string[], cwd: string) {
  const flags = ["-q", "--no-prompt", `--config=${STD_CONFIG}`, permissions];
  return run([Deno.execPath(), "run", ...flags, join(ROOT, path), ...args], { cwd });
}
