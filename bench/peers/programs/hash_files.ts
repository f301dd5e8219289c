// `hash_files.ts FILE…`: prints the median time of `sparseHash` on all of them, and their digests.

import { sparseHash } from "../../../mod.ts";
import { scriptArguments } from "../bare_loops/calls.ts";
import { printTiming, timeCall } from "./time_call.ts";

const paths = scriptArguments();
printTiming(
  await timeCall(async () => {
    const digests = [];
    for (const path of paths) digests.push((await sparseHash(path)).hex);
    return digests;
  }),
);
