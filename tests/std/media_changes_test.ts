import { assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import { bytesOf } from "../helpers/content.ts";
import { inFolder, writeFiles } from "../helpers/files.ts";
import { runScript } from "./run_script.ts";

const example = (cwd: string, args: string[]) =>
  runScript("docs/examples/media_changes.ts", "-RW", args, cwd);

async function report(cwd: string, ...args: string[]) {
  const { code, stdout, stderr } = await example(cwd, args);
  assertEquals([code, stderr], [0, ""]);
  return stdout.trimEnd().split("\n");
}

Deno.test("the media example reports each change once", async () => {
  const film = bytesOf("binary", 9 * 2 ** 20);
  const files = { "m/film.mkv": film, "m/gone.jpg": "a", "m/kept.jpg": "b", "m/old.flac": "c" };
  await inFolder(files, async (folder) => {
    assertEquals((await report(folder, "m")).length, 4);
    writeFiles(folder, {
      "m/film.mkv": film.with(100, film[100] ^ 1),
      "m/new/photo.jpg": "d",
      "m/.DS_Store": "hidden",
    });
    await Deno.remove(join(folder, "m/gone.jpg"));
    await Deno.rename(join(folder, "m/old.flac"), join(folder, "m/new/song.flac"));
    const changes = [
      "changed film.mkv",
      "removed gone.jpg",
      "added new/photo.jpg",
      "moved old.flac -> new/song.flac",
    ];
    assertEquals(await report(folder, "--dry-run", "m"), changes);
    assertEquals(await report(folder, "m"), changes);
    assertEquals(await report(folder, "m"), ["no changes"]);
  });
});

Deno.test("the media example does not take an empty folder for the truth", async () => {
  await inFolder({ "007/photo.jpg": "a" }, async (folder) => {
    assertEquals(await report(folder, "007"), ["added photo.jpg"]);
    await Deno.remove(join(folder, "007/photo.jpg"));
    assertMatch((await example(folder, ["007"])).stderr, /not mounted/);
  });
});

Deno.test("the media example refuses wrong usage and writes nothing", async () => {
  await inFolder({}, async (folder) => {
    for (const args of [[], ["missing"], [".", "--dryrun"]]) {
      const { code, stderr } = await example(folder, args);
      assertEquals(code, 2);
      assertMatch(stderr, /^usage: /);
    }
    assertEquals([...Deno.readDirSync(folder)], []);
  });
});
