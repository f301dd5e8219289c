// What the command adds to the start of its runtime, on a file of 1 MiB.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import config from "../../../deno.json" with { type: "json" };
import { ROOT } from "../../../tests/helpers/programs.ts";
import { MIB } from "../../support/files.ts";
import { writeWarm } from "../fixtures.ts";
import type { Bench, Runtime, Suite, TrialOn } from "../job.ts";
import { execute, repeated, scriptOn, timed } from "../trials.ts";

async function run({ folder, measure }: Bench): Promise<void> {
  writeWarm(join(folder, "file"), MIB);
  writeFileSync(join(folder, "empty.mjs"), "");
  const empty: TrialOn = (runtime) => repeated(timed(scriptOn(runtime, "empty.mjs"), folder));
  const measureAdded = (where: string, commandFor: (runtime: Runtime) => string[]): Promise<void> =>
    measure({
      work: `what we add to start-up, ${where}`,
      ours: (runtime) => async () => {
        const { ms } = await repeated(timed([...commandFor(runtime), "file"], folder))();
        return { ms: ms - (await empty(runtime)()).ms };
      },
      peers: [{ name: "an empty Deno script", target: 0.75, run: empty("Deno -R") }],
    });
  await measureAdded("in a clone", (runtime) => scriptOn(runtime, join(ROOT, "cli.ts")));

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
        runtime === "Bun"
          ? ["bun", "package/cli.js"]
          : [...env, ...scriptOn(runtime, `jsr:${config.name}/cli`)],
    );
  } finally {
    registry.kill();
  }
}

export const startUp: Suite = { needs: ["node", "curl", "tar"], run };
