import type { Entry, Outcome, Task } from "./read.ts";

/** Work on one file that may take several reads. It yields each task, and is given its outcome. */
export type Steps<Result> = Generator<Task, Result, Outcome>;

/** An entry whose tasks come from steps. These start only when a thread is free for the first. */
export class Script<Result> implements Entry {
  task: Task;
  outcome?: Outcome;
  /** Set by the time that the entry leaves the scheduler. */
  result!: Result;
  readonly #steps: Steps<Result>;
  #hasStarted = false;

  /** `likely` stands for the first task until then. The steps must yield at least one. */
  constructor(likely: Task, steps: Steps<Result>) {
    this.task = likely;
    this.#steps = steps;
  }

  prepare(): void {
    if (!this.#hasStarted) this.task = this.#steps.next().value as Task;
    this.#hasStarted = true;
  }

  review(outcome: Outcome): "again" | "done" {
    const step = this.#steps.next(outcome);
    if (step.done) this.result = step.value;
    else this.task = step.value;
    return step.done ? "done" : "again";
  }
}

/** An entry that has a result when it leaves the scheduler. */
export interface Resulting<Result> extends Entry {
  readonly result: Result;
}

const NO_TASK = {} as Task;
const NOTHING_READ: Outcome = { kind: "present", size: 0 };

/** Takes its place in the order, with nothing to read. */
export function known<Result>(result: Result): Resulting<Result> {
  return { task: NO_TASK, outcome: NOTHING_READ, result };
}
