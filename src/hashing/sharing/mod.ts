// Sharing one file among threads. Only a file on disk can be shared, so this is loaded for no other
// source, and stays out of what a browser downloads.

export { shareBatches, worthSharing } from "./batches.ts";
export { shareSlices } from "./slices.ts";
