import { assertEquals, assertStringIncludes } from "@std/assert";
import { sparseHash } from "../../mod.ts";
import { bytesOf } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { runScript } from "./run_script.ts";

const MOVIE = bytesOf("binary", 1_000_003);

const cli = (folder: string, ...args: string[]) => runScript("cli.ts", "-R", args, folder);

async function lineFor(path: string, content: Uint8Array) {
  return `${await sparseHash(content, { algorithm: "blake3" })}  ${path}\n`;
}

Deno.test("-a std:BLAKE3 prints our blake3 digest", async () => {
  await inFolder({ movie: MOVIE }, async (folder) => {
    const { code, stdout, stderr } = await cli(folder, "-a", "std:BLAKE3", "movie");
    assertEquals([code, stdout, stderr], [0, await lineFor("movie", MOVIE), ""]);
  });
});

Deno.test("-r -a std:BLAKE3 prints our blake3 digests, with one job or two", async () => {
  const files = Array.from(
    { length: 300 },
    (_, i) => [`tree/${100 + i}`, MOVIE.subarray(0, i * 700)] as const,
  );
  const expected = (await Promise.all(files.map((file) => lineFor(...file)))).join("");
  await inFolder(Object.fromEntries(files), async (folder) => {
    for (const jobs of ["-j1", "-j2"]) {
      const { code, stdout, stderr } = await cli(folder, "-r", jobs, "-a", "std:BLAKE3", "tree");
      assertEquals([code, stdout, stderr], [0, expected, ""]);
    }
  });
});

Deno.test("--check needs no flags for labels with a std: name", async () => {
  await inFolder({ kept: MOVIE, edited: MOVIE }, async (folder) => {
    const manifest = await cli(folder, "--label", "-a", "std:KECCAK-256", "kept", "edited");
    assertStringIncludes(manifest.stdout, ":std:KECCAK-256:");
    writeFiles(folder, { sums: manifest.stdout, edited: MOVIE.with(0, MOVIE[0] ^ 1) });
    const { code, stdout } = await cli(folder, "--check", "sums");
    assertEquals([code, stdout], [1, "kept: OK\nedited: FAILED\n"]);
  });
});

Deno.test("an unknown std: name is wrong usage, with a hint", async () => {
  await inFolder({ movie: MOVIE }, async (folder) => {
    const { code, stdout, stderr } = await cli(folder, "-a", "std:BLAKE33", "movie");
    assertEquals([code, stdout], [2, ""]);
    assertStringIncludes(stderr, "did you mean std:BLAKE3?");
  });
});
