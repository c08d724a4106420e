import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { key, type Ordering, type Search } from "../language/syntax.ts";
import { compareKeys, type SortKey, sortKeyOf } from "../language/values.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";
import { read } from "./read.ts";
import type { RefSet, Span } from "./refs.ts";
import { evaluate } from "./walk.ts";

/** How many elements are sorted without a pause, before they are merged with the others. */
const SORT_CHUNK = 8_192;

/** The elements of one result set. */
export interface Segment {
  /** Null for a set of several kinds. */
  kind: string | null;
  /** Indexes into the search's set, in the order of the results. */
  indexes: Uint32Array;
  /** The attributes that `*` stands for. */
  names: string[];
}

/** A search's set, split by kind and put in order. */
export interface Arrangement {
  set: RefSet;
  segments: Segment[];
  segmentAt(index: number): Segment | undefined;
}

export async function arrange(context: SearchContext, set: RefSet, search: Search): Promise<Arrangement> {
  const { refs, memory } = context;
  memory.hold(set.length * 12);
  const isUnsegmented = [search, ...search.steps].some(({ flags }) => flags.includes("no_segment"));
  const kindOf = ({ group }: Span): string => group[1].slice(1);
  const byName = Map.groupBy(refs.spans(set), (span) => (isUnsegmented ? "" : kindOf(span)));
  // Without a traversal, kinds come in the order in which the query names them. Otherwise they are sorted by name.
  const asked = search.start.type === "search" && search.steps.length === 0 ? search.start.kinds : null;
  const segments = new Map<string, Segment>();
  for (const name of new Set((!isUnsegmented && asked) || [...byName.keys()].sort())) {
    const spans = byName.get(name);
    if (!spans) continue;
    const [kind = null, other] = new Set(spans.map(kindOf));
    segments.set(name, { kind: other ? null : kind, indexes: indexesOf(spans), names: [] });
  }
  const arrangement: Arrangement = {
    set,
    segments: [...segments.values()],
    segmentAt: (index) => segments.get(isUnsegmented ? "" : refs.groupOf(set[index] ?? 0)[1].slice(1)),
  };
  if (search.show.includes("*")) await gatherNames(context, arrangement, search);
  if (search.order.length > 0) await order(context, arrangement, search.order);
  return arrangement;
}

function indexesOf(spans: Span[]): Uint32Array {
  const indexes = new Uint32Array(spans.reduce((sum, { start, end }) => sum + end - start, 0));
  let at = 0;
  for (const { start, end } of spans) for (let index = start; index < end; index++) indexes[at++] = index;
  return indexes;
}

/**
 * Finds the attributes that `*` stands for in the whole set, since clients take the headings from the first page alone.
 */
async function gatherNames(
  context: SearchContext,
  { set, segments, segmentAt }: Arrangement,
  { show }: Search,
): Promise<void> {
  const shown = new Set(show.flatMap((column) => (column === "*" ? [] : column.heading)));
  const found = new Map(segments.map((segment): [Segment | undefined, Set<string>] => [segment, new Set()]));
  await read(context, set, { liveness: "any", columns: [key("names")], distinct: true }, (index, [own]) => {
    const names = found.get(segmentAt(index)) ?? new Set();
    for (const name of Array.isArray(own) ? own.map(String) : []) {
      if (shown.has(name) || names.has(name)) continue;
      // A name has copies here, in the reply, and in the results stored for later pages.
      context.memory.hold(6 * bytesOf(name));
      if (names.add(name).size <= SEARCH_LIMITS.columns) continue;
      throw pastLimit(
        "the elements have more than",
        SEARCH_LIMITS.columns,
        "attributes between them",
        "name some with SHOW",
      );
    }
  });
  for (const segment of segments) segment.names = [...(found.get(segment) ?? [])].sort();
}

function order(context: SearchContext, { set, segments }: Arrangement, orderings: Ordering[]): Promise<void> {
  return context.memory.during(async (hold) => {
    hold(set.length * 4 * (1 + orderings.length));
    const columns = orderings.map(({ descending }) => ({
      descending,
      keys: new Array<SortKey>(set.length).fill(null),
    }));
    await evaluate(context, set, { liveness: "any", columns: orderings.map(({ by }) => by) }, (index, values) => {
      columns.forEach(({ keys }, at) => {
        const sortKey = sortKeyOf(values[at]);
        hold(bytesOfKey(sortKey));
        keys[index] = sortKey;
      });
    });
    const compare = (first: number, second: number): number => {
      for (const { keys, descending } of columns) {
        const difference = compareKeys(keys[first] ?? null, keys[second] ?? null, descending);
        if (difference !== 0) return difference;
      }
      return 0;
    };
    for (const segment of segments) segment.indexes = await sortInSteps(context, segment.indexes, compare);
  });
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
