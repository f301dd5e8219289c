import { calls, scriptArguments } from "./calls.ts";

/** The text for some files of one folder, whose path ends with a slash. */
type Describe = (folder: string, names: string[]) => string;

interface Work {
  readonly root: string;
  readonly names: string[];
  /** How many of the names have been claimed. */
  readonly claimed: Int32Array;
}

type Texts = Map<number, string>;

function describeEntries(folder: string, names: string[], describe: Describe): string {
  let text = "";
  for (let start = 0, end = 0; end <= names.length; end++) {
    if (end < names.length && !names[end].endsWith("/")) continue;
    if (start < end) text += describe(folder, names.slice(start, end));
    start = end + 1;
    if (end === names.length) break;
    const inner = folder + names[end];
    text += describeEntries(inner, calls.list(inner), describe);
  }
  return text;
}

function takeShare({ root, names, claimed }: Work, describe: Describe): Texts {
  const texts: Texts = new Map();
  for (let i; (i = Atomics.add(claimed, 0, 1)) < names.length;) {
    texts.set(i, describeEntries(root, [names[i]], describe));
  }
  return texts;
}

/**
 * Prints the text for the tree that the script's argument names. This thread and one worker each
 * claim a whole entry of the root at a time, so nothing crosses threads for a single file.
 */
export async function printOnTwoThreads(
  script: ImportMeta,
  load: () => Describe | Promise<Describe>,
): Promise<void> {
  const isWorker = "Deno" in globalThis
    ? "WorkerGlobalScope" in globalThis
    : !(globalThis as unknown as { Bun: { isMainThread: boolean } }).Bun.isMainThread;
  if (isWorker) {
    const scope = globalThis as unknown as Worker;
    scope.onmessage = async ({ data }) => scope.postMessage(takeShare(data, await load()));
    return;
  }

  const worker = new Worker(script.url, { type: "module" });
  const reply = new Promise<Texts>((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
  });
  const root = scriptArguments()[0].replace(/\/*$/, "/");
  const work = { root, names: calls.list(root), claimed: new Int32Array(new SharedArrayBuffer(4)) };
  worker.postMessage(work);
  const own = takeShare(work, await load());
  const others = own.size < work.names.length ? await reply : own;
  calls.print(work.names.map((_, i) => own.get(i) ?? others.get(i)).join(""));
  // deno-lint-ignore no-process-global
  ("Deno" in globalThis ? Deno : process).exit(0); // Sooner than a worker shuts down.
}
