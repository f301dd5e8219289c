// The tree that the stored manifests are of. v1/ was written by commit c64262d, and v2/ by 6f8760a.

import { bytesOf } from "../helpers/content.ts";

export const RELEASED_TREE = {
  "media/a\\b\nc": "",
  "media/empty": "",
  "media/notes/größe.txt": "abc",
  "media/notes/long.txt": bytesOf("text", 300_000),
  "media/video/clip one.mkv": bytesOf("binary", 9_000_000),
  // PHP 8.3 samples this size at other offsets.
  "media/video/older.mkv": bytesOf("binary", 6_706_256),
};
