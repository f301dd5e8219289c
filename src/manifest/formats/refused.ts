// `CRC SIZE PATH`, in decimal. It is recognised only to be refused by name.

import { type Format, Unreadable } from "../format.ts";

export const posixCksum: Format = {
  name: "POSIX cksum's format",
  open: (list) => (line) => {
    if (list.hasClaims || !/^\d{1,10} \d+ ./.test(line)) return undefined;
    throw new Unreadable("is in the format of POSIX cksum, which is not read; use cksum -a sha256");
  },
};
