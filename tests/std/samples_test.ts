import { assert, assertEquals } from "@std/assert";
import { crypto } from "@std/crypto";
import { join } from "node:path";
import { samples, sparseHash } from "../../mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder } from "../helpers/files.ts";

const CONTENT = bytesOf("binary", 12_000_017);

async function blake3(chunks: Parameters<typeof crypto.subtle.digest>[1]) {
  return new Uint8Array(await crypto.subtle.digest("BLAKE3", chunks));
}

for (const scheme of ["percent", "bounded", "full"] as const) {
  Deno.test(`@std/crypto's digest of samples() is ours, with ${scheme}`, async () => {
    await inFolder({ file: CONTENT }, async (folder) => {
      const path = join(folder, "file");
      const ours = await sparseHash(path, { scheme, algorithm: "blake3" });
      assertEquals(await blake3(samples(path, { scheme })), ours.bytes);
    });
  });

  Deno.test(`a chunk of samples() is never overwritten, with ${scheme}`, async () => {
    await inFolder({ file: CONTENT }, async (folder) => {
      for (const source of [join(folder, "file"), CONTENT, new Blob([CONTENT])]) {
        const kept = await Array.fromAsync(samples(source, { scheme }));
        assert(kept.length > 2);
        // More hashing, which would write over any buffer that the library still used.
        await sparseHash(bytesOf("text", 2 ** 21));
        const ours = await sparseHash(source, { scheme, algorithm: "blake3" });
        assertEquals(await blake3(kept), ours.bytes);
      }
    });
  });
}
