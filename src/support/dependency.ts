import { failure, messageOf } from "./errors.ts";

/** Awaits a module that is loaded on demand, and says what to do if it is not installed. */
export async function importDependency<Module>(
  name: string,
  importing: Promise<Module>,
): Promise<Module> {
  try {
    return await importing;
  } catch (cause) {
    const reason = `cannot be loaded (${
      messageOf(cause).split("\n")[0]
    }); in a clone, run \`npm ci\`, and give Deno the clone's deno.json as --config`;
    throw failure("UNAVAILABLE", name, reason, cause);
  }
}
