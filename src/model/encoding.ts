/**
 * What the first bytes of JSON text say of their own encoding: a byte-order mark, or the zeros beside the ASCII
 * character that JSON starts with.
 */
export function markedEncoding([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return "utf-32";
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return (first === 0xff && second === 0xfe) || second === 0 ? "utf-16le" : undefined;
}
