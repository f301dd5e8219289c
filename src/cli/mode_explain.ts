import { examine, type Examined, inspect } from "../hashing/inspect.ts";
import type { Plan } from "../schemes/scheme.ts";
import type { Source } from "../sources/source.ts";
import { isUrl, withoutSecrets } from "../manifest/locate.ts";
import { escapeName } from "../manifest/line.ts";
import { formatBytes, formatCount } from "./format.ts";
import { STDOUT, terminalWidth } from "./host.ts";
import { forEachOperand, requireOperands, type Run, sourceOf } from "./run.ts";

const WHY_WHOLE = {
  full: "the scheme is full",
  striped: "the scheme is striped",
  small: "it is too small to be sampled",
  text: "it is text",
};

export function runMode(run: Run): Promise<void> {
  const { args, output } = run;
  return forEachOperand(requireOperands(run, "file"), output, async (operand) => {
    const path = isUrl(operand) ? withoutSecrets(operand) : operand;
    const source = sourceOf(operand) as Source;
    // The text needs no list of ranges, which may have millions.
    const examined = args.has("json") ? undefined : await examine(source, args.options());
    const inspection = examined ? undefined : await inspect(source, args.options());
    output.result(
      () => `${escapeName(path)}\n${describe(examined!)}`,
      () => ({ path, ...inspection }),
    );
  });
}

function describe({ facts, plan }: Examined): string {
  const { size, bytesRead, wholeBecause } = facts;
  const blocks = Math.ceil(size / plan.length);
  const rows = [
    ["size", formatBytes(size)],
    ["content", `${facts.mimeType}, ${facts.binary ? "binary" : "text"}`],
    ["scheme", facts.scheme],
    ...wholeBecause ? [["reads", `all of it, because ${WHY_WHOLE[wholeBecause]}`]] : [
      [
        "reads",
        `${formatCount(plan.count)} blocks of ${formatCount(blocks)}, each ${
          formatBytes(plan.length)
        }`,
      ],
      [
        "bytes read",
        `${formatBytes(bytesRead)}, ${Number((100 * bytesRead / size).toPrecision(2))}%`,
      ],
      ["longest unread", formatBytes(facts.longestUnread)],
    ],
  ];
  const lines = rows.map(([name, value]) => name.padEnd(16) + value);
  const width = Math.max(terminalWidth(STDOUT) - 4, 1);
  if (plan.sampled) {
    lines.push(
      "",
      drawMap({ facts, plan, stripes: undefined }, Math.min(blocks, width)),
      "█ read  ▒ partly read  ░ not read",
    );
  } else if (size > 0) lines.push("", "█".repeat(Math.min(size, width)));
  return lines.map((line) => line && `  ${line}`).join("\n") + "\n";
}

/** How many of a plan's ranges have their middle before `position`. */
function rangesBefore(plan: Plan, position: number): number {
  let [low, high] = [0, plan.count];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (plan.offset(middle) + plan.length / 2 < position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Each sample counts for the cell that holds its middle. */
function drawMap({ facts: { size }, plan }: Examined, cells: number): string {
  return Array.from({ length: cells }, (_, i) => {
    const count = rangesBefore(plan, (i + 1) * size / cells) - rangesBefore(plan, i * size / cells);
    return count === 0 ? "░" : count * plan.length * cells >= size ? "█" : "▒";
  }).join("");
}
