import { randomHex } from "../model/ids.ts";
import { sha256 } from "../platform/hash.ts";

// A secret is a prefix, random digits, and a checksum of those under a key that only the server has. A Worker that
// holds the key can tell a made-up secret from a real one, even from one that was made a moment ago.

/** Starts every token that Cairn makes, so that secret scanners can know one. */
const PREFIX = "cairn_";
const RANDOM_DIGITS = 32;
const CHECKSUM_DIGITS = 16;
const SECRET = new RegExp(`^${PREFIX}[0-9a-f]{${RANDOM_DIGITS + CHECKSUM_DIGITS}}$`);

/** How much of a hash the filter keeps for a token that has no checksum. */
export const HASH_DIGITS = 10;

/**
 * Lets a Worker refuse a made-up secret without a call. A secret that passes still has to be looked up in the Catalog.
 */
export interface TokenFilter {
  key: string;
  /**
   * The start of the hash of each token that has no checksum under this key, with commas between them. Those are the
   * tokens from storage format 1, and those from a backup.
   */
  unchecked: string;
}

export function looksLikeSecret(text: string): boolean {
  return SECRET.test(text);
}

export function newSecret({ key }: TokenFilter): Promise<string> {
  return withChecksum(key, PREFIX + randomHex(RANDOM_DIGITS));
}

/** Whether a secret may be real. `hash` is its SHA-256. */
export async function passesFilter({ key, unchecked }: TokenFilter, secret: string, hash: string): Promise<boolean> {
  if (unchecked.includes(hash.slice(0, HASH_DIGITS))) return true;
  return secret === (await withChecksum(key, secret.slice(0, -CHECKSUM_DIGITS)));
}

async function withChecksum(key: string, start: string): Promise<string> {
  return start + (await sha256(key + start)).slice(0, CHECKSUM_DIGITS);
}
