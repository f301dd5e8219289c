// `bun stats.ts DIR` or `deno run -A stats.ts DIR`: lists a tree and stats each file, which is the
// least that an update can do. It prints the number of files, the bytes and the path of each folder.

import { calls } from "./calls.ts";
import { printOnTwoThreads } from "./two_threads.ts";

printOnTwoThreads(import.meta, () => (folder, names) => {
  let bytes = 0;
  for (const name of names) bytes += calls.stat(folder + name).size;
  return `${names.length} ${bytes} ${folder}\n`;
});
