#!/usr/bin/env node
import { createRequire } from "node:module";
import process from "node:process";

// `require` reads the modules one at a time, which is quicker and needs one descriptor.
if (process.features.require_module) createRequire(import.meta.url)("../dist/src/cli/main.js");
await import("../dist/cli.js");
