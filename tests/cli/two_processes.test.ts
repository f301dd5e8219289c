import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { updateManifest } from "../../src/tree/mod.ts";
import { inFolder } from "../helpers/files.ts";
import { cliProcess } from "../helpers/programs.ts";

test("an update keeps another process from updating the same manifest, until it ends", () =>
  inFolder({ "media/a": "abc" }, async (cwd) => {
    const other = () => cliProcess(["--update", "m", "media"], { cwd, permissions: ["-RW"] });
    let during;
    const apply = async () => void (during = await other());
    await updateManifest(join(cwd, "m"), join(cwd, "media"), { apply });
    assert.equal(during.code, 1);
    assert.match(during.stderr, /is in use by another run/);
    assert.equal((await other()).code, 0);
  }));
