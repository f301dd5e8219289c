// `bun tree.ts DIR` or `deno run -A tree.ts DIR`: the system calls of `-r DIR` and nothing else,
// for a tree of small files that are not being written. It prints the same lines.

import { calls } from "./calls.ts";
import { printOnTwoThreads } from "./two_threads.ts";

const SETTLED_MS = 3000;

printOnTwoThreads(import.meta, async () => {
  const { finish, update, window } = await import("./xxh3.ts");
  const settledBy = Date.now() - SETTLED_MS;
  return (folder, names) => {
    let text = "";
    for (const name of names) {
      const path = folder + name;
      const file = calls.open(path);
      const length = calls.read(file, window);
      // One stat is enough: an old ctime and the right size show that the read saw one version.
      const { size, changedMs } = calls.statOpen(file, path);
      calls.close(file);
      if (size !== length || changedMs > settledBy) throw new Error(`${path} is large or new`);
      update(length);
      text += `${finish()}  ${path}\n`;
    }
    return text;
  };
});
