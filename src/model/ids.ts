/**
 * partition id: | tag: 10 hex | 14 zeros                          |
 * element id:   | tag: 10 hex | kind number: 5 hex | serial: 9 hex | hex of "n" or "r" and the kind |
 *
 * The tag is random but for its last digit, which holds the partition's flags. So an element's id names its
 * partition, and a partition's id says how it behaves, with no look-up.
 */
export type PartitionId = string & { readonly brand: "PartitionId" };
export type ElementId = string & { readonly brand: "ElementId" };

/** A kind's name, prefixed with `n` for a node or `r` for a relationship, since both may use the same name. */
export type KindTag = `${"n" | "r"}${string}`;

export const PARTITION_FLAGS = ["purge", "no_history"] as const;
export type PartitionFlag = (typeof PARTITION_FLAGS)[number];

/** An element's key in its partition is its kind's number times this, plus its serial. */
export const SERIALS = 2 ** 36;

const TAG = 10;
const HEAD = 24;
const ZEROS = "0".repeat(HEAD - TAG);
const PARTITION_ID = /^[0-9a-f]{24}$/i;
const ELEMENT_ID = /^[0-9a-f]{24}(?:6e|72)(?:[3-7][0-9a-f]){1,128}$/i;

export function randomHex(digits: number): string {
  const bytes = crypto.getRandomValues(new Uint8Array(Math.ceil(digits / 2)));
  return toHex(bytes).slice(0, digits);
}

export function toHex(bytes: Uint8Array): string {
  let hex = "";
  for (const byte of bytes) hex += byte.toString(16).padStart(2, "0");
  return hex;
}

/** `seed` is any number that no other partition has, from 1 to 2^36 - 1. */
export function partitionId(seed: number, flags: readonly PartitionFlag[]): PartitionId {
  const bits = PARTITION_FLAGS.reduce((sum, flag, bit) => sum + (flags.includes(flag) ? 1 << bit : 0), 0);
  return partitionWithTag(seed * 16 + bits);
}

export const partitionWithTag = memoized((tag: number) => (tag.toString(16).padStart(TAG, "0") + ZEROS) as PartitionId);

export function tagOf(id: PartitionId | ElementId): number {
  return Number.parseInt(id.slice(0, TAG), 16);
}

export function hasFlag(partition: PartitionId, flag: PartitionFlag): boolean {
  return ((tagOf(partition) % 16) & (1 << PARTITION_FLAGS.indexOf(flag))) !== 0;
}

export function parsePartitionId(text: string): PartitionId | undefined {
  return PARTITION_ID.test(text) ? (text.toLowerCase() as PartitionId) : undefined;
}

export function parseElementId(text: string): ElementId | undefined {
  return ELEMENT_ID.test(text) ? (text.toLowerCase() as ElementId) : undefined;
}

const recentPartitions: PartitionId[] = [];
const RECENT_PARTITIONS = 4;

/** It gives the same string object for a partition while it can, which is quick to compare and to look up in a map. */
export function partitionOf(id: ElementId): PartitionId {
  for (const partition of recentPartitions) if (isIn(id, partition)) return partition;
  const partition = (id.slice(0, TAG) + ZEROS) as PartitionId;
  if (recentPartitions.unshift(partition) > RECENT_PARTITIONS) recentPartitions.pop();
  return partition;
}

// A batch builds and parses several ids for each command. These functions use character codes and a table, because
// `slice`, `parseInt` and `toString(16)` took a noticeable share of a batch's time.

export function isIn(id: ElementId, partition: PartitionId): boolean {
  for (let at = 0; at < TAG; at++) if (id.charCodeAt(at) !== partition.charCodeAt(at)) return false;
  return true;
}

export function keyOf(id: ElementId): number {
  let key = 0;
  for (let at = TAG; at < HEAD; at++) {
    const code = id.charCodeAt(at);
    key = key * 16 + (code & 15) + 9 * (code >> 6);
  }
  return key;
}

export function isNodeTag(kind: KindTag): boolean {
  return kind.startsWith("n");
}

export function isNodeId(id: ElementId): boolean {
  return id.startsWith("6e", HEAD);
}

export function elementId(partition: PartitionId, key: number, kind: KindTag): ElementId {
  let template = idTemplates.get(kind);
  const high = Math.floor(key / LOW);
  if (template?.high !== high || template.partition !== partition) {
    const start = partition.slice(0, TAG) + high.toString(16).padStart(8, "0");
    template = { partition, high, start, end: hexOfKind(kind) };
    if (idTemplates.size >= CACHE_ENTRIES) idTemplates.clear();
    idTemplates.set(kind, template);
  }
  const low = key - high * LOW;
  return `${template.start}${HEX3[low >> 12]}${HEX3[low & 0xfff]}${template.end}` as ElementId;
}

const CACHE_ENTRIES = 1_024;
const LOW = 2 ** 24;
const HEX3 = Array.from({ length: 4096 }, (_, number) => number.toString(16).padStart(3, "0"));

/** For each kind, the start and the end of the last id that was built. Ids with nearby keys reuse them. */
const idTemplates = new Map<KindTag, { partition: PartitionId; high: number; start: string; end: string }>();

export function kindOf(id: ElementId): KindTag {
  return kindOfHex(id.slice(HEAD));
}

const hexOfKind = memoized((kind: KindTag) => toHex(new TextEncoder().encode(kind)));
const kindOfHex = memoized(
  (hex: string) => hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16))) as KindTag,
);

/** Returns the same string object for a kind each time. A map looks that up several times faster than a new string. */
export const nodeTag = memoized((kind: string): KindTag => `n${kind}`);
export const relTag = memoized((kind: string): KindTag => `r${kind}`);

/** Memoises a function. A batch has thousands of ids but only a few kinds and partitions. */
function memoized<From, To>(convert: (from: From) => To): (from: From) => To {
  const known = new Map<From, To>();
  return (from) => {
    let to = known.get(from);
    if (to === undefined) {
      if (known.size >= CACHE_ENTRIES) known.clear();
      to = convert(from);
      known.set(from, to);
    }
    return to;
  };
}

/** Refers to an element: by its key if it is in the current partition, or by its id wherever it is. */
export type Address = number | ElementId;

export function isKey(address: Address): address is number {
  return typeof address === "number";
}
