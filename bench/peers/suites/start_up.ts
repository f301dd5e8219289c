import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import config from "../../../deno.json" with { type: "json" };
import { ROOT } from "../../../tests/helpers/programs.ts";
import type { Runtime, Suite, Trial } from "../job.ts";
import { MIB, writeLarge } from "../fixtures.ts";
import { commandOn, execute, repeated, scriptOn, timed } from "../trials.ts";

export const startUp: Suite = async (folder, measure) => {
  writeLarge(join(folder, "file"), MIB);
  writeFileSync(join(folder, "empty.mjs"), "");
  const empty = (runtime: Runtime): Trial =>
    repeated(timed(scriptOn(runtime, "empty.mjs"), folder));
  const measureAdded = (where: string, commandFor: (runtime: Runtime) => string[]): Promise<void> =>
    measure({
      work: `what we add to start-up, ${where}`,
      peer: "an empty Deno script",
      target: 0.75,
      ours: (runtime) => async () =>
        await repeated(timed([...commandFor(runtime), "file"], folder))() - await empty(runtime)(),
      theirs: empty("deno"),
    });
  await measureAdded("in a clone", commandOn);

  const registry = spawn("node", [".ci/registry.mjs"], { cwd: ROOT });
  try {
    const url = `${await once(registry.stdout, "data")}`.trim();
    const env = ["env", `JSR_URL=${url}`, `DENO_DIR=${join(folder, "deno")}`];
    await execute([...env, Deno.execPath(), "publish", "--token=none", "--allow-dirty"], ROOT);
    const tarball = `${url}/npm/@jsr/${config.name.slice(1).replace("/", "__")}.tgz`;
    await execute(["sh", "-c", `curl -sf ${tarball} | tar -xz`], folder);
    await measureAdded(
      "from the registry",
      (runtime) =>
        runtime === "bun"
          ? ["bun", "package/cli.js"]
          : [...env, ...scriptOn(runtime, `jsr:${config.name}/cli`)],
    );
  } finally {
    registry.kill();
  }
};
