import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { key, type Ordering, type Search } from "../language/syntax.ts";
import { compareKeys, type SortKey, sortKeyOf } from "../language/values.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";
import { read } from "./read.ts";
import type { RefSet, Span } from "./refs.ts";
import { evaluate } from "./walk.ts";

/** Elements that are sorted at one go, before they are merged with the others. */
const RUN = 8_192;

/** The elements of one result set. */
export interface Segment {
  /** Null for a set of several kinds. */
  kind: string | null;
  /** Places in the search's set, in the order of the results. */
  places: Uint32Array;
  /** The attributes that `*` stands for. */
  names: string[];
}

/** A search's set, split by kind and put in order. */
export interface Arrangement {
  set: RefSet;
  segments: Segment[];
  segmentAt(place: number): Segment | undefined;
}

export async function arrange(context: SearchContext, set: RefSet, search: Search): Promise<Arrangement> {
  const { refs, memory } = context;
  memory.hold(set.length * 12);
  const isOne = [search, ...search.steps].some(({ flags }) => flags.includes("no_segment"));
  const kindOf = ({ group }: Span): string => group[1].slice(1);
  const byName = Map.groupBy(refs.spans(set), (span) => (isOne ? "" : kindOf(span)));
  // The kinds that the query starts with keep its order, and others go by name.
  const asked = search.start.type === "search" && search.steps.length === 0 ? search.start.kinds : null;
  const segments = new Map<string, Segment>();
  for (const name of new Set((!isOne && asked) || [...byName.keys()].sort())) {
    const spans = byName.get(name);
    if (!spans) continue;
    const [kind = null, other] = new Set(spans.map(kindOf));
    segments.set(name, { kind: other ? null : kind, places: placesOf(spans), names: [] });
  }
  const arrangement: Arrangement = {
    set,
    segments: [...segments.values()],
    segmentAt: (place) => segments.get(isOne ? "" : refs.groupOf(set[place] ?? 0)[1].slice(1)),
  };
  if (search.show.includes("*")) await gatherNames(context, arrangement, search);
  if (search.order.length > 0) await order(context, arrangement, search.order);
  return arrangement;
}

function placesOf(spans: Span[]): Uint32Array {
  const places = new Uint32Array(spans.reduce((sum, { start, end }) => sum + end - start, 0));
  let at = 0;
  for (const { start, end } of spans) for (let place = start; place < end; place++) places[at++] = place;
  return places;
}

/** Headings are settled for all pages before the first, since clients take them from that one alone. */
async function gatherNames(
  context: SearchContext,
  { set, segments, segmentAt }: Arrangement,
  { show }: Search,
): Promise<void> {
  const shown = new Set(show.flatMap((column) => (column === "*" ? [] : column.heading)));
  const found = new Map(segments.map((segment): [Segment | undefined, Set<string>] => [segment, new Set()]));
  await read(context, set, { standing: "any", columns: [key("names")], distinct: true }, (place, [own]) => {
    const names = found.get(segmentAt(place)) ?? new Set();
    for (const name of Array.isArray(own) ? own.map(String) : []) {
      if (shown.has(name) || names.has(name)) continue;
      // It is held here, in the reply and in what is kept for later pages.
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
    await evaluate(context, set, { standing: "any", columns: orderings.map(({ by }) => by) }, (place, values) => {
      columns.forEach(({ keys }, at) => {
        const sortKey = sortKeyOf(values[at]);
        hold(bytesOfKey(sortKey));
        keys[place] = sortKey;
      });
    });
    const compare = (first: number, second: number): number => {
      for (const { keys, descending } of columns) {
        const difference = compareKeys(keys[first] ?? null, keys[second] ?? null, descending);
        if (difference !== 0) return difference;
      }
      return 0;
    };
    for (const segment of segments) segment.places = await sortInSteps(context, segment.places, compare);
  });
}

function bytesOfKey(sortKey: SortKey): number {
  if (typeof sortKey === "string") return bytesOf(sortKey) - 4;
  return Array.isArray(sortKey) ? 32 + bytesOf(sortKey[0]) : 16;
}

/** A stable merge sort that pauses. The platform's own would keep writers waiting for seconds on a million. */
async function sortInSteps(
  context: SearchContext,
  items: Uint32Array,
  compare: (a: number, b: number) => number,
): Promise<Uint32Array> {
  const { length } = items;
  for (let start = 0; start < length; start += RUN) {
    await context.breathe(12 * items.subarray(start, start + RUN).sort(compare).length);
  }
  let from = items;
  for (
    let width = RUN, into: Uint32Array = new Uint32Array(length);
    width < length;
    width *= 2, [from, into] = [into, from]
  ) {
    for (let start = 0; start < length; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, length), Math.min(start + 2 * width, length)];
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft = right === end || (left < middle && compare(from[left] ?? 0, from[right] ?? 0) <= 0);
        into[at] = from[takesLeft ? left++ : right++] ?? 0;
        if (at % RUN === 0) await context.breathe(2 * RUN);
      }
    }
  }
  return from;
}
