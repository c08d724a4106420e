import { pastLimit } from "../language/errors.ts";
import {
  type ElementId,
  elementId,
  type KindTag,
  keyOf,
  kindOf,
  type PartitionId,
  partitionOf,
  SERIALS,
} from "../model/ids.ts";

/** An element as one number: its group's number times `SERIALS`, plus its serial. A million ids as text would take 60 MB. */
export type Ref = number;

/** Refs in ascending order with no repeats, so the members of a group are adjacent. */
export type RefSet = Float64Array;

/** The elements of one kind in one partition. */
export type Group = [partition: PartitionId, tag: KindTag, base: number];

/** The range of a set's indexes that one group's members occupy. */
export interface Span {
  group: Group;
  start: number;
  end: number;
}

/** The most groups for which a ref is still an exact integer in a double. */
const GROUPS = 2 ** 17;

/** Converts between ids and refs for one search. It numbers the groups in the order in which it meets them. */
export class Refs {
  readonly groups: Group[] = [];
  readonly #numbers = new Map<string, number>();

  /** What to add to a key to make it a ref. `key` is any key of the kind. */
  keyOffset(partition: PartitionId, tag: KindTag, key: number): number {
    const base = key - (key % SERIALS);
    let number = this.#numbers.get(partition + tag);
    if (number === undefined) {
      if (this.groups.length === GROUPS)
        throw pastLimit("the search meets more than", GROUPS, "kinds in all partitions", "narrow it");
      number = this.groups.push([partition, tag, base]) - 1;
      this.#numbers.set(partition + tag, number);
    }
    return number * SERIALS - base;
  }

  /** `id` has to be one that a partition gave out. */
  of(id: ElementId): Ref {
    return keyOf(id) + this.keyOffset(partitionOf(id), kindOf(id), keyOf(id));
  }

  #groupOf(ref: Ref): Group {
    const group = this.groups[Math.floor(ref / SERIALS)];
    if (!group) throw new Error(`ref ${ref} has no group`);
    return group;
  }

  partitionOf(ref: Ref): PartitionId {
    return this.#groupOf(ref)[0];
  }

  tagOf(ref: Ref): KindTag {
    return this.#groupOf(ref)[1];
  }

  /** The name of the element's kind. */
  kindOf(ref: Ref): string {
    return this.tagOf(ref).slice(1);
  }

  isNode(ref: Ref): boolean {
    return this.tagOf(ref).startsWith("n");
  }

  keyOf(ref: Ref): number {
    return this.#groupOf(ref)[2] + (ref % SERIALS);
  }

  idOf(ref: Ref): ElementId {
    const [partition, tag] = this.#groupOf(ref);
    return elementId(partition, this.keyOf(ref), tag);
  }

  /** Compares refs in the order of their ids. Their numeric order depends on which partition answered first. */
  readonly compare = (first: Ref, second: Ref): number =>
    compareGroups(this.#groupOf(first), this.#groupOf(second)) || first - second;

  /** Splits a set into its groups, in the order of their ids. */
  spans(set: RefSet): Span[] {
    const spans: Span[] = [];
    for (let start = 0; start < set.length; ) {
      const ref = set[start] ?? 0;
      const end = lowerBound(set, ref - (ref % SERIALS) + SERIALS);
      spans.push({ group: this.#groupOf(ref), start, end });
      start = end;
    }
    return spans.sort((a, b) => compareGroups(a.group, b.group));
  }
}

function compareGroups(first: Group, second: Group): number {
  return first[0] === second[0] ? first[2] - second[2] : first[0] < second[0] ? -1 : 1;
}

export function toSet(refs: readonly Ref[]): RefSet {
  const all = new Float64Array(refs);
  return all.subarray(0, sortDistinct(all));
}

/** Moves the distinct refs to the front, in ascending order, and gives their number. */
export function sortDistinct(refs: Float64Array): number {
  // Refs from a single partition are already in order, and sorting a million would keep writers waiting.
  if (refs.every((ref, at) => at === 0 || ref > (refs[at - 1] ?? 0))) return refs.length;
  let length = 0;
  for (const ref of refs.sort()) if (length === 0 || refs[length - 1] !== ref) refs[length++] = ref;
  return length;
}

/** The index of the first member that is not below `ref`. */
export function lowerBound(set: RefSet, ref: Ref): number {
  let [low, high] = [0, set.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((set[middle] ?? 0) < ref) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function has(set: RefSet, ref: Ref): boolean {
  return set[lowerBound(set, ref)] === ref;
}

/** Merges two sets, which must have no member in common. */
export function union(set: RefSet, more: RefSet): RefSet {
  const all = new Float64Array(set.length + more.length);
  let copied = 0;
  more.forEach((ref, added) => {
    const index = lowerBound(set, ref);
    if (index > copied) all.set(set.subarray(copied, index), copied + added);
    all[index + added] = ref;
    copied = index;
  });
  all.set(set.subarray(copied), copied + more.length);
  return all;
}
