// Blank lines, and those that start with # or ;.

import type { Format } from "../format.ts";

export const comments: Format = {
  name: "a comment",
  open: () => (line) => line === "" || line[0] === "#" || line[0] === ";" ? [] : undefined,
};
