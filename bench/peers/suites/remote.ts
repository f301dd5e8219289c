import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sparseHash } from "../../../mod.ts";
import type { Suite } from "../job.ts";
import { GIB, MIB, randomBytes } from "../fixtures.ts";
import { ourCommand, shell } from "../trials.ts";

const DELAY_MS = 20;

/** Deno sends one large body several times as slowly, which would flatter us. */
function* inPieces(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += MIB) yield bytes.subarray(at, at + MIB);
}

export const remote: Suite = async (folder, measure) => {
  const [large, small] = [randomBytes(GIB), randomBytes(2500)];
  let bytesSent = 0;
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async ({ url, headers }) => {
      await new Promise((resolve) => setTimeout(resolve, DELAY_MS));
      const content = url.endsWith("/large") ? large : small;
      const [, first, last] = /(\d+)-(\d+)/.exec(headers.get("range") ?? "")?.map(Number) ?? [];
      const body = content.subarray(
        first,
        first === undefined ? undefined : last + 1,
      ) as Uint8Array<ArrayBuffer>;
      bytesSent += body.length;
      if (first === undefined) {
        return new Response(body.length > MIB ? ReadableStream.from(inPieces(body)) : body);
      }
      const range = `bytes ${first}-${first + body.length - 1}/${content.length}`;
      return new Response(body, { status: 206, headers: { "content-range": range } });
    },
  );
  const root = `http://127.0.0.1:${server.addr.port}/`;
  const { label } = await sparseHash(small);
  writeFileSync(
    join(folder, "small.sums"),
    Array.from({ length: 300 }, (_, i) => `${label}  ${i}\n`).join(""),
  );
  writeFileSync(
    join(folder, "large.sums"),
    `${(await sparseHash(large, { scheme: "striped" })).label}  large\n`,
  );

  try {
    await measure({
      work: "`--check`, 300 small URLs, 20 ms away",
      peer: "`curl -Z`, 16 in flight",
      needs: ["curl"],
      target: 1.5,
      ours: ourCommand(`--check small.sums --root ${root}`, folder),
      theirs: shell(`curl -sfZ --parallel-immediate --parallel-max 16 '${root}[0-299]'`, folder),
    });
    const part = ourCommand(`--check large.sums --part 1/10 --root ${root}`, folder);
    await measure({
      work: "`--check --part 1/10`, 1 GiB, 20 ms away",
      peer: "`curl` into `xxhsum`",
      needs: ["curl", "xxhsum"],
      headline: "A remote copy: a tenth of 1 GiB, 20 ms away",
      ours: part,
      theirs: shell(`curl -sf ${root}large | xxhsum -H3`, folder),
    });
    await measure({
      work: "bytes moved for one part of ten",
      peer: "the object",
      unit: "MB",
      target: 0.11,
      internal: true,
      before: () => bytesSent = 0,
      ours: (runtime) => () => part(runtime)().then(() => bytesSent / 1e6),
      theirs: () => Promise.resolve(large.length / 1e6),
    });
  } finally {
    await server.shutdown();
  }
};
