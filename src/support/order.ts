/** Orders text as its UTF-8 bytes are ordered, which is what `LC_ALL=C sort` does. */
export function byCodePoint(a: string, b: string): number {
  const shorter = Math.min(a.length, b.length);
  let i = 0;
  while (i < shorter && a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return i < shorter ? a.codePointAt(i)! - b.codePointAt(i)! : a.length - b.length;
}

/** Sorts in place. Without surrogates the runtime's own order is the same, and is much faster. */
export function sortByCodePoint(texts: string[]): string[] {
  return /[\ud800-\udfff]/.test(texts.join("")) ? texts.sort(byCodePoint) : texts.sort();
}
