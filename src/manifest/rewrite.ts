// A manifest with some lines changed, and all the rest as they were.

import type { ReadOptions } from "../digest/options.ts";
import type { Disk } from "../sources/disk.ts";
import { turnIfDue } from "../support/event_loop.ts";
import type { AtomicWriter } from "./atomic_writer.ts";
import { isDirective, NO_FILES } from "./directives.ts";
import { readPieces } from "./pieces.ts";

/** A line is known by its position: the number of lines, or JSON objects, before it. */
export interface Edits {
  /** What ends a line. JSON has none. */
  readonly ending: string | undefined;
  readonly directives: readonly string[];
  /** The new text of a line, with its ending, or "" if it is dropped. */
  readonly replaced: ReadonlyMap<number, string>;
  /** New lines, in order, each with the position of the old one that it goes before. */
  readonly inserted: Iterator<{ before: number; text: string }>;
  readonly listsNothing: boolean;
}

export async function rewrite(
  path: string,
  writer: AtomicWriter,
  { ending, directives, replaced, inserted, listsNothing }: Edits,
  disk: Disk,
  options: ReadOptions,
): Promise<void> {
  const isJson = ending === undefined;
  let written = 0;
  const write = (text: string): void => {
    if (text === "") return;
    writer.write(isJson ? `${written > 0 ? "," : "["}\n  ${text}` : text);
    written++;
  };
  for (const directive of directives) write(directive + ending);

  let next = inserted.next();
  let position = 0;
  for await (const { pieces } of writer.exists ? readPieces(path, disk, options) : []) {
    for (const { text } of pieces) {
      for (; !next.done && next.value.before <= position; next = inserted.next()) {
        write(next.value.text);
      }
      const kept = isDirective(text.trimStart()) ? "" : text + (ending ?? "");
      write(replaced.get(position++) ?? kept);
    }
  }
  for (; !next.done; next = inserted.next()) {
    write(next.value.text);
    if (written % 1024 === 0) await turnIfDue();
  }
  if (isJson) writer.write(written > 0 ? "\n]\n" : "[]\n");
  else if (listsNothing) write(NO_FILES + ending);
}
