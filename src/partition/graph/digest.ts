/** A seeded hash of a fingerprint. It only proposes matches, so 31 bits do, and they fit V8's small integers. */
export function digestOf(values: string, seed: number): number {
  let hash = seed;
  for (let at = 0; at < values.length; at++) {
    hash = Math.imul(hash ^ values.charCodeAt(at), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash, 0x2c1b3c6d) >> 1;
}
