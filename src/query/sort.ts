import type { Ordering } from "../language/syntax.ts";
import { compareKeys, type SortKey, sortKeyOf, type Value } from "../language/values.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";

/** How many items are sorted without a pause, before they are merged with the others. */
const SORT_CHUNK = 8_192;

/** The keys of an ORDER BY, for items that are numbered from 0. */
export class SortKeys {
  readonly #columns: { descending: boolean; keys: SortKey[] }[];
  readonly #hold: (bytes: number) => void;

  constructor(orderings: Ordering[], items: number, hold: (bytes: number) => void) {
    hold(items * 4 * (1 + orderings.length));
    this.#columns = orderings.map(({ descending }) => ({ descending, keys: new Array<SortKey>(items).fill(null) }));
    this.#hold = hold;
  }

  /** `values` has one for each ordering. */
  set(item: number, values: Value[]): void {
    this.#columns.forEach(({ keys }, at) => {
      const sortKey = sortKeyOf(values[at]);
      this.#hold(bytesOfKey(sortKey));
      keys[item] = sortKey;
    });
  }

  sort(context: SearchContext, items: Uint32Array): Promise<Uint32Array> {
    return sortInSteps(context, items, (first, second) => {
      for (const { keys, descending } of this.#columns) {
        const difference = compareKeys(keys[first] ?? null, keys[second] ?? null, descending);
        if (difference !== 0) return difference;
      }
      return 0;
    });
  }
}

function bytesOfKey(sortKey: SortKey): number {
  if (typeof sortKey === "string") return bytesOf(sortKey) - 4;
  return Array.isArray(sortKey) ? 32 + bytesOf(sortKey[0]) : 16;
}

/** A stable merge sort that pauses. The built-in sort would keep writers waiting for seconds on a million elements. */
async function sortInSteps(
  context: SearchContext,
  items: Uint32Array,
  compare: (a: number, b: number) => number,
): Promise<Uint32Array> {
  const { length } = items;
  for (let start = 0; start < length; start += SORT_CHUNK) {
    await context.pauseIfDue(12 * items.subarray(start, start + SORT_CHUNK).sort(compare).length);
  }
  let from = items;
  for (
    let width = SORT_CHUNK, into: Uint32Array = new Uint32Array(length);
    width < length;
    width *= 2, [from, into] = [into, from]
  ) {
    for (let start = 0; start < length; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, length), Math.min(start + 2 * width, length)];
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft = right === end || (left < middle && compare(from[left] ?? 0, from[right] ?? 0) <= 0);
        into[at] = from[takesLeft ? left++ : right++] ?? 0;
        if (at % SORT_CHUNK === 0) await context.pauseIfDue(2 * SORT_CHUNK);
      }
    }
  }
  return from;
}
