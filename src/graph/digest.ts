/** A key's last three digits are added to its hash, not mixed into it. */
const COUNTER = 1_000;

/**
 * A seeded hash of a fingerprint. Every match is checked against the real values, so 31 bits are enough, and they fit
 * V8's small integers. Keys that count up, as host names and addresses do, get adjacent digests. A batch of them then
 * rewrites only a few pages of the index, whereas random keys rewrite one page each.
 */
export function digestOf(values: string, seed: number): number {
  let hash = seed;
  let counter = 0;
  let place = 1;
  for (let at = values.length - 1; at >= 0; at--) {
    let code = values.charCodeAt(at);
    if (place < COUNTER && code >= 48 && code <= 57) {
      counter += (code - 48) * place;
      place *= 10;
      code = 48;
    }
    hash = Math.imul(hash ^ code, 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return ((Math.imul(hash, 0x2c1b3c6d) + 2 * counter) | 0) >> 1;
}
