// A manifest with some lines changed, and all the rest as they were.

import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import { turnIfDue } from "../support/event_loop.ts";
import type { NumberColumn } from "../support/number_column.ts";
import { isDirective, NO_FILES } from "./directives.ts";
import { readPieces } from "./pieces.ts";
import type { AtomicWriter } from "./atomic_writer.ts";

export interface Edits {
  /** What ends a line. JSON has none. */
  readonly ending: string | undefined;
  readonly directives: readonly string[];
  /** The place of each row among the old file's pieces. */
  readonly pieces: NumberColumn;
  /** A row's new text with its ending, "" if it is dropped, or nothing if it stays. */
  textFor(row: number): string | undefined;
  /** The new lines that sort before a row, or at the end all that are left. */
  linesBefore(row: number | undefined): Iterable<string>;
}

export async function rewrite(
  path: string,
  output: AtomicWriter,
  edits: Edits,
  disk: Disk,
  options: ReadOptions,
): Promise<void> {
  const { ending, directives, pieces: places } = edits;
  let [piece, row, written] = [0, 0, 0];
  const write = (text: string): void => {
    if (text === "") return;
    output.write(ending === undefined ? `${written > 0 ? "," : "["}\n  ${text}` : text);
    written++;
  };
  for (const directive of directives) output.write(directive + ending);

  for await (const { pieces } of output.exists ? readPieces(path, disk, options) : []) {
    for (const { text } of pieces) {
      if (row === places.length || piece++ !== places.at(row)) {
        if (!isDirective(text.trimStart())) output.write(text + ending);
        continue;
      }
      for (const line of edits.linesBefore(row)) write(line);
      write(edits.textFor(row++) ?? text + (ending ?? ""));
    }
  }
  for (const line of edits.linesBefore(undefined)) {
    write(line);
    if (written % 1024 === 0) await turnIfDue();
  }
  if (ending === undefined) output.write(written > 0 ? "\n]\n" : "[]\n");
  else if (written === 0) output.write(NO_FILES + ending);
}
