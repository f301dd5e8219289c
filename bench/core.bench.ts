// Each scheme, each way to call it and each kind of source, on a file in the page cache.

import { fullHash, sparseHash, sparseHashSync, verify } from "../mod.ts";
import { MIB, writeLarge } from "./support/files.ts";
import { scratch } from "./support/scratch.ts";

const large = writeLarge(scratch("large"), 100 * MIB);
for (const scheme of ["full", "striped", "percent", "bounded", "imohash", "oshash"] as const) {
  Deno.bench(scheme, { group: "schemes, 100 MiB", baseline: scheme === "full" }, async () => {
    await sparseHash(large, { scheme });
  });
}

const path = writeLarge(scratch("file"), MIB);
const bytes = Deno.readFileSync(path);
const blob = new Blob([bytes]);
const { label } = await sparseHash(path);
const calls = {
  "sparseHash of a path": () => sparseHash(path),
  "sparseHashSync of a path": () => sparseHashSync(path),
  "sparseHash of bytes": () => sparseHash(bytes),
  "sparseHash of a Blob": () => sparseHash(blob),
  "verify against a label": () => verify(path, label),
  "fullHash of a path": () => fullHash(path),
};
for (const [i, [name, call]] of Object.entries(calls).entries()) {
  Deno.bench(name, { group: "calls, 1 MiB", baseline: i === 0 }, async () => {
    await call();
  });
}
