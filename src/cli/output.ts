import { type SparseDigestError, systemFailure } from "../support/errors.ts";
import type { TreeProgress } from "../tree/scheduler/tally.ts";
import type { AtomicFile } from "../manifest/atomic_file.ts";
import { harmless, toJson } from "./format.ts";
import { host, STDERR, STDOUT, writeAll } from "./host.ts";
import type { ProgressBar } from "./progress_bar.ts";

/** What a shell reports for a command that SIGPIPE ended. */
const EXIT_BROKEN_PIPE = 141;

interface OutputOptions {
  json?: boolean;
  silent?: boolean;
  file?: AtomicFile;
  bar?: ProgressBar;
}

/** Results go to stdout or to the `-o` file, and all else to stderr. */
export class Output {
  /** Whether the exit code will be 1. */
  failed = false;
  readonly file: AtomicFile | undefined;
  readonly onProgress: ((progress: TreeProgress) => void) | undefined;
  readonly #json: boolean;
  readonly #silent: boolean;
  readonly #toTerminal: boolean;
  readonly #bar: ProgressBar | undefined;
  #pending = "";
  #results = 0;

  constructor({ json, silent, file, bar }: OutputOptions) {
    this.file = file;
    this.#json = json === true;
    this.#silent = silent === true;
    this.#toTerminal = !file && host.isTerminal(STDOUT);
    this.#bar = bar;
    this.onProgress = bar && ((progress) => bar.update(progress));
  }

  /** One result: lines of text, or with --json an element of the array. Only one form is made. */
  result(text: () => string, json: () => unknown): void {
    if (this.#silent) return;
    if (this.#json) this.#pending += `${this.#results > 0 ? "," : "["}\n  ${toJson(json())}`;
    else this.#pending += this.#toTerminal ? text().split("\n").map(harmless).join("\n") : text();
    this.#results++;
  }

  note(message: string): void {
    this.flush();
    this.#bar?.clear();
    if (!this.#silent) writeAll(STDERR, `sparsedigest: ${harmless(message)}\n`);
  }

  readonly onError = (error: SparseDigestError): void => {
    this.failed = true;
    this.note(error.message);
  };

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text === "") return;
    if (this.file) return this.file.write(text);
    if (this.#toTerminal) this.#bar?.clear();
    try {
      writeAll(STDOUT, text);
    } catch (cause) {
      this.#bar?.clear();
      if (Object(cause).code === "EPIPE") host.exit(EXIT_BROKEN_PIPE);
      throw systemFailure("standard output", cause, "WRITE_FAILED");
    }
  }

  /** Ends the results. The `-o` file is replaced only if there are any. */
  finish(): void {
    if (this.#json && !this.#silent) this.#pending += this.#results > 0 ? "\n]\n" : "[]\n";
    this.flush();
    if (this.#results > 0) this.file?.commit();
    // A drive that is not mounted looks like an empty folder.
    else if (this.file && !this.failed) {
      this.failed = true;
      this.note("no file was found, so the -o file was not written");
    }
    this.abandon();
  }

  /** Leaves the terminal clean and the `-o` file as it was. JSON stays open: it is not complete. */
  abandon(): void {
    this.#bar?.clear();
    this.file?.discard();
  }
}
