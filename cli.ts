/**
 * The `sparsedigest` command: `deno run -R jsr:@x/sparsedigest/cli --help`. On Bun and Node, add
 * the package and run `node_modules/@x/sparsedigest/cli.js`.
 *
 * @module
 */

import { host } from "./src/cli/host.ts";
import { main } from "./src/cli/main.ts";

host.exit(await main(host.args));
