/**
 * partition id: | tag: 10 hex | 14 zeros                          |
 * element id:   | tag: 10 hex | kind number: 5 hex | serial: 9 hex | hex of "n" or "r" and the kind |
 *
 * The tag is random but for its last digit, which holds the partition's flags. So an element's id names its
 * partition, and a partition's id says how it behaves, with no look-up.
 */
export type PartitionId = string & { readonly brand: "PartitionId" };
export type ElementId = string & { readonly brand: "ElementId" };

/** A kind behind `n` for a node or `r` for a relationship: one name can be a kind of both. */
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

export function partitionWithTag(tag: number): PartitionId {
  return (tag.toString(16).padStart(TAG, "0") + ZEROS) as PartitionId;
}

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

export function partitionOf(id: ElementId): PartitionId {
  return (id.slice(0, TAG) + ZEROS) as PartitionId;
}

export function isIn(id: ElementId, partition: PartitionId): boolean {
  return id.startsWith(partition.slice(0, TAG));
}

export function keyOf(id: ElementId): number {
  return Number.parseInt(id.slice(TAG, HEAD), 16);
}

export function isNodeId(id: ElementId): boolean {
  return id.startsWith("6e", HEAD);
}

export function elementId(partition: PartitionId, key: number, kind: KindTag): ElementId {
  // Two halves, because `toString(16)` is several times slower on a number that is not a small integer.
  const high = Math.floor(key / HALF);
  const low = key - high * HALF;
  return (partition.slice(0, TAG) + hex7(high) + hex7(low) + hexOfKind(kind)) as ElementId;
}

const HALF = 2 ** 28;
const hex7 = (half: number): string => (half | 0).toString(16).padStart(7, "0");

export function kindOf(id: ElementId): KindTag {
  return kindOfHex(id.slice(HEAD));
}

const hexOfKind = remembered((kind: KindTag) => toHex(new TextEncoder().encode(kind)));
const kindOfHex = remembered(
  (hex: string) => hex.replace(/../g, (pair) => String.fromCharCode(Number.parseInt(pair, 16))) as KindTag,
);

/** A batch has thousands of ids and a few kinds. */
function remembered<From, To>(convert: (from: From) => To): (from: From) => To {
  const known = new Map<From, To>();
  return (from) => {
    let to = known.get(from);
    if (to === undefined) {
      if (known.size >= 1024) known.clear();
      to = convert(from);
      known.set(from, to);
    }
    return to;
  };
}
