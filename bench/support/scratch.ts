import { join } from "node:path";

const folder = Deno.makeTempDirSync({ prefix: "sparsedigest-bench-" });
addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));

/** A path in a folder that is removed when the suite ends. */
export function scratch(name: string): string {
  return join(folder, name);
}
