// Results as text: for the terminal, the manual and bench/README.md.

import { execFileSync } from "node:child_process";
import { cpus, release, totalmem, type } from "node:os";
import { drawChart } from "./chart.ts";
import { figuresOf, median, type Result, type Runtime, RUNTIMES } from "./job.ts";
import { isAlgorithm, MESSAGE_SIZE } from "./suites/algorithms.ts";
import { GIB } from "./fixtures.ts";
import { formatFigure, formatTable, replaceSection } from "../support/page.ts";

function withRange(values: number[], digits = 2): string {
  const [least, most] = [Math.min(...values), Math.max(...values)].map((value) =>
    formatFigure(value, digits)
  );
  return `${formatFigure(median(values), digits)} (${least}–${most})`;
}

/** A peer that is ourselves has a figure for each runtime. */
function peerFigure(
  { theirs, unit = "ms" as string }: Omit<Result, "unit"> & { unit?: string },
): string {
  const figures = new Set(
    RUNTIMES.filter((runtime) => theirs[runtime].length > 0).map((runtime) =>
      formatFigure(median(theirs[runtime]), 3)
    ),
  );
  return figures.size > 0 ? `${[...figures].join(" / ")} ${unit}` : "";
}

function targetOf({ target }: Result, runtime: Runtime): number | undefined {
  return typeof target === "object" ? target[runtime] : target;
}

function verdict(result: Result, runtime: Runtime): string {
  const figures = figuresOf(result, runtime);
  const isMissed = median(figures) > (targetOf(result, runtime) ?? Infinity);
  return `${isMissed ? "**missed:** " : ""}${withRange(figures, 3)}`;
}

export function describe(result: Result): string {
  const lines = RUNTIMES.map((runtime) => {
    const own = `${formatFigure(median(result.ours[runtime]), 3)} ${result.unit ?? "ms"}`;
    return `  ${runtime.padEnd(6)}${own.padEnd(12)}${verdict(result, runtime)}, target ${
      targetOf(result, runtime)?.toPrecision(3) ?? "none"
    }`;
  });
  return [`${result.work}, against ${result.peer} ${peerFigure(result)}`, ...lines].join("\n");
}

function describeMachine(): string {
  const versions = ["deno", "bun", "php", "xxhsum", "git"].map((program) => {
    const text = execFileSync("sh", ["-c", `${program} --version 2>&1`], { encoding: "utf8" });
    return `${program} ${/\d+(\.\d+)+/.exec(text)?.[0]}`;
  });
  return `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / GIB)} GiB, ` +
    `${type()} ${parseFloat(release())}; ${versions.join(", ")}.`;
}

function algorithmsTable(results: Result[]): string {
  const speed = (times: number[]): string =>
    times.length > 0 ? formatFigure(MESSAGE_SIZE / median(times) / 1000) : "";
  const rows = results.map((
    { work, ours, theirs },
  ) => [work, speed(ours.deno), speed(ours.bun), speed(theirs.deno)]);
  return formatTable([["MB/s", "Deno", "Bun", "PHP"], ...rows]);
}

export function publish(results: Result[]): void {
  const shown = results.filter((result) => !result.internal && !isAlgorithm(result));
  const rows = shown.map((result) => [
    result.work,
    `${result.peer}, ${peerFigure(result)}`,
    ...RUNTIMES.map((runtime) => withRange(figuresOf(result, runtime))),
  ]);
  replaceSection(
    "docs/performance.md",
    "results",
    formatTable([["Work", "Peer", "Deno", "Bun"], ...rows], 2),
  );
  replaceSection("docs/performance.md", "machine", describeMachine());
  replaceSection("docs/algorithms.md", "speeds", algorithmsTable(results.filter(isAlgorithm)));

  const targets = results.filter(({ target }) => target).map((result) => [
    result.work,
    result.peer,
    [...new Set(RUNTIMES.map((runtime) => formatFigure(targetOf(result, runtime)!, 3)))].join(
      " / ",
    ),
    ...RUNTIMES.map((runtime) => verdict(result, runtime)),
  ]);
  replaceSection(
    "bench/README.md",
    "targets",
    formatTable([["Work", "Against", "At most", "Deno", "Bun"], ...targets], 2),
  );
  drawChart("docs/images/performance.svg", results.filter(({ headline }) => headline));
}
