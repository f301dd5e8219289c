// Ways to time something. Each trial is a process of its own.

import { join } from "node:path";
import { ROOT } from "../../tests/helpers/programs.ts";
import { median, type Runtime, type Trial } from "./job.ts";

const QUICK_MS = 400;

export async function execute(
  [program, ...args]: readonly string[],
  cwd?: string,
  shown: "stdout" | "stderr" = "stderr",
): Promise<string> {
  const stdout = shown === "stdout" ? "piped" : "null";
  const output = await new Deno.Command(program, { args, cwd, stdout, stdin: "null" }).output();
  const decoder = new TextDecoder();
  if (!output.success) throw new Error(`${program} failed: ${decoder.decode(output.stderr)}`);
  return decoder.decode(output[shown]);
}

export function scriptOn(runtime: Runtime, path: string, permissions = "-RWN"): string[] {
  return runtime === "bun" ? ["bun", path] : [Deno.execPath(), "run", "-q", permissions, path];
}

export function commandOn(runtime: Runtime): string[] {
  return scriptOn(runtime, join(ROOT, "cli.ts"));
}

/** A whole process, start-up included. */
export function timed(argv: readonly string[], cwd?: string): Trial {
  return async () => {
    const start = performance.now();
    await execute(argv, cwd);
    return performance.now() - start;
  };
}

/** For work that is too short to time once, and needs nothing done before it. */
export function repeated(trial: Trial): Trial {
  return async () => {
    const times = [];
    for (const end = performance.now() + QUICK_MS; performance.now() < end;) {
      times.push(await trial());
    }
    return median(times);
  };
}

export function shell(line: string, cwd: string): Trial {
  return timed(["sh", "-c", `${line} 2>/dev/null`], cwd);
}

export function ourCommand(line: string, cwd: string): (runtime: Runtime) => Trial {
  return (runtime) => timed([...commandOn(runtime), ...line.split(" ")], cwd);
}

/** The peak resident memory of the command, in MB. */
export function ourMemory(line: string, cwd: string): (runtime: Runtime) => Trial {
  return (runtime) => async () => {
    const report = await execute(
      ["time", "-f", "%M", ...commandOn(runtime), ...line.split(" ")],
      cwd,
    );
    return Number(report.trim().split("\n").at(-1)) * 1024 / 1e6;
  };
}

export interface Call {
  readonly path: string;
  readonly options?: object;
  readonly repeats: number;
  /**
   * `cold` evicts the file before each call, `memory` reads it first, `share` is a simulated one.
   */
  readonly from?: "cold" | "memory" | "share" | "spinning";
  /** Check this slice of a striped digest, in place of hashing. */
  readonly slice?: number;
}

/** The median time of a call inside a process that has made as many before. */
export function ourCall(call: Call): (runtime: Runtime) => Trial {
  const script = join(ROOT, "bench/peers/programs/call.ts");
  return (runtime) => async () =>
    Number(
      await execute(
        [...scriptOn(runtime, script, "-A"), JSON.stringify(call)],
        undefined,
        "stdout",
      ),
    );
}

/** The same inside PHP, which must arrive at the digest `hex`. */
export function phpCall(task: readonly string[], repeats: number, hex: string): Trial {
  return async () => {
    const argv = ["php", join(ROOT, "bench/peers/programs/peer.php"), String(repeats), ...task];
    const [ms, digest] = (await execute(argv, undefined, "stdout")).split(" ");
    if (digest !== hex) throw new Error(`PHP gave ${digest}, and we gave ${hex}`);
    return Number(ms);
  };
}
