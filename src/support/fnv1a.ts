/** A quick 32-bit hash of a string's first `end` code units, for tables and not for digests. */
export function fnv1a(text: string, end: number = text.length): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < end; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}
