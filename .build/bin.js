#!/usr/bin/env node
import { createRequire } from "node:module";
import process from "node:process";

// `require` reads the modules one at a time, which is quicker and needs one descriptor.
const warnsOfRequire = /^(22\.12|23\.[0-4])\./.test(process.versions.node);
if (process.features.require_module && !warnsOfRequire) {
  createRequire(import.meta.url)("../dist/src/cli/main.js");
}
await import("../dist/cli.js");
