// Results as text, for the terminal and for the manual.

import { formatFigure, formatTable } from "../support/page.ts";
import { type ByRuntime, median, type Result, type Runtime, RUNTIMES } from "./job.ts";

function runtimesOf(results: readonly Result[]): Runtime[] {
  return RUNTIMES.filter((runtime) => results.some(({ figures }) => figures[runtime]));
}

function withRange(values: readonly number[], digits: number): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)]
    .map((value) => formatFigure(value, digits));
  return values.length > 1 ? `${middle} (${least}–${most})` : middle;
}

/** One time, or one for each runtime if they differ. */
function formatTimes(times: ByRuntime): string {
  const medians = [...new Set(Object.values(times).map(median))];
  const least = Math.min(...medians);
  const [unit, ms] = least < 1 ? ["µs", 0.001] : least < 1000 ? ["ms", 1] : ["s", 1000];
  return `${medians.map((time) => formatFigure(time / ms, 3)).join(" / ")} ${unit}`;
}

/** Our time as a multiple of a peer's, in words. */
export function inWords(ratio: number): string {
  const factor = formatFigure(Math.max(ratio, 1 / ratio));
  return factor === "1" ? "about as fast" : `${factor}× as ${ratio < 1 ? "fast" : "slow"}`;
}

export function describe(result: Result): string {
  const { work, name, target, figures, ourMs, peerMs } = result;
  const lines = runtimesOf([result]).map((runtime) => {
    const figure = median(figures[runtime]!);
    const most = typeof target === "object" ? target[runtime] : target;
    const verdict = most && `${figure > most ? "MISSED" : "met"}: at most ${formatFigure(most, 3)}`;
    return [
      `  ${runtime}`.padEnd(10),
      formatTimes({ [runtime]: ourMs[runtime] }).padEnd(9),
      withRange(figures[runtime]!, 3).padEnd(24),
      (peerMs ? inWords(figure) : "").padEnd(15),
      verdict ?? "",
    ].join(" ").trimEnd();
  });
  const title = peerMs ? `${work}, against ${name}, ${formatTimes(peerMs)}` : `${work}: ${name}`;
  return [title, ...lines].join("\n");
}

/** A peer that all rows share is named once, in the head. */
export function tableOf(results: readonly Result[]): string {
  const runtimes = runtimesOf(results);
  const [first] = results;
  const isOnePeer = results.every(({ name, peerMs }) => peerMs && name === first.name);
  const head = [
    "Work",
    isOnePeer ? `Time of ${first.name}` : first.peerMs ? "Peer, and its time" : "Quantity",
    ...runtimes.map((runtime) => runtime.replace(/-\w/, "`$&`")),
  ];
  const rows = results.map(({ work, name, figures, peerMs }, i) => [
    work === results[i - 1]?.work ? "" : work,
    [isOnePeer ? [] : name, peerMs ? formatTimes(peerMs) : []].flat().join(", "),
    ...runtimes.map((runtime) => figures[runtime] ? withRange(figures[runtime], 2) : ""),
  ]);
  return formatTable([head, ...rows], isOnePeer ? 1 : 2);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en");
}
