import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { key, type Ordering, type Search } from "../language/syntax.ts";
import { doubtTitles } from "../language/watcher.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";
import { read } from "./read.ts";
import type { RefSet, Span } from "./refs.ts";
import { SortKeys } from "./sort.ts";
import { evaluate } from "./walk.ts";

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
  // Aggregates of all rows have a value even where there are none: their count is 0.
  if (segments.size === 0 && search.summary?.columns && search.summary.keys === 0) {
    const [kind = null, other] = asked ?? [];
    segments.set("", { kind: other ? null : kind, indexes: new Uint32Array(), names: [] });
  }
  const arrangement: Arrangement = {
    set,
    segments: [...segments.values()],
    segmentAt: (index) => segments.get(isUnsegmented ? "" : refs.kindOf(set[index] ?? 0)),
  };
  if (search.show.includes("*")) await gatherNames(context, arrangement, search);
  if (set.length > 0) doubtTitles(context.doubts, search);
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
    const keys = new SortKeys(orderings, set.length, hold);
    const columns = orderings.map(({ by }) => by);
    await evaluate(context, set, { liveness: "any", columns }, (index, values) => keys.set(index, values));
    for (const segment of segments) segment.indexes = await keys.sort(context, segment.indexes);
  });
}
