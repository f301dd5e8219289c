import { failure, messageOf } from "./errors.ts";
import { hasDescriptors } from "./runtime.ts";

/** Enough for a module and its imports, which are read side by side. */
const DESCRIPTORS_TO_LOAD = 4;

const modules = new Map<string, Promise<unknown>>();

/** Loads a module on demand. `name` stands for it in errors, and no two modules share one. */
export async function load<Module>(name: string, importer: () => Promise<Module>): Promise<Module> {
  if (!modules.has(name)) {
    // A runtime remembers a failed import for good, so none is tried while descriptors are short.
    if (!hasDescriptors(DESCRIPTORS_TO_LOAD)) {
      throw failure("UNAVAILABLE", name, "cannot be loaded while so many files are open");
    }
    modules.set(name, importer());
  }
  try {
    return await modules.get(name) as Module;
  } catch (cause) {
    modules.delete(name);
    if (Object(cause).name === "SparseDigestError") throw cause;
    const reason = `cannot be loaded (${messageOf(cause).split("\n")[0]}); ${remedy()}`;
    throw failure("UNAVAILABLE", name, reason, cause);
  }
}

function remedy(): string {
  if (!import.meta.url?.startsWith("file:")) {
    return "near a package.json, run Deno with --no-config, or install with `deno install -g`";
  }
  return "in a clone, run `npm ci`, and let Deno read the clone and its deno.json (--config)";
}
