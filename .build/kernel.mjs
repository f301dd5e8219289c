// Compiles each AssemblyScript kernel and embeds it in src/algorithms/NAME_wasm.ts.

import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

const FLAGS = "-O3 --converge --noAssert --enable simd --runtime stub --initialMemory 3";

for (const name of ["kernel", "blake3", "checksums"]) {
  let wasm;
  const { error, stderr } = await asc.main(
    [`src/algorithms/assembly/${name}.ts`, "--outFile", "out.wasm", ...FLAGS.split(" ")],
    { writeFile: (_name, bytes) => wasm = bytes },
  );
  if (error) throw new Error(stderr.toString());

  const lines = Buffer.from(wasm).toString("base64").match(/.{1,100}/g);
  writeFileSync(
    `src/algorithms/${name}_wasm.ts`,
    `// Generated from ./assembly by \`npm run build:kernel\`. Do not edit.

export const BASE64: string = \`
${lines.join("\n")}
\`;
`,
  );
}
