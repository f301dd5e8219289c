const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => (256 + byte).toString(16).slice(1));

export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (let i = 0; i < bytes.length; i++) hex += HEX_PAIRS[bytes[i]];
  return hex;
}
