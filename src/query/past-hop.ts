import { type ElementId, keyOf, type PartitionId, partitionOf, tagOf } from "../model/ids.ts";
import { type Ends, follows, partsOf, type Shape } from "../model/shapes.ts";
import { EdgeLists } from "../protocol/edge-lists.ts";
import type { Link } from "../protocol/messages.ts";
import { joins } from "../protocol/past.ts";
import type { EdgeList, HopCursor, HopReply, HopRequest, RemovedEdges, SearchApi } from "../protocol/search.ts";
import { FormerEdges, type PastEdge } from "./former-edges.ts";
import type { Memory } from "./memory.ts";

// The edges of a past time are today's edges whose relationships joined the same elements then, and the edges of the
// relationships that have been destroyed or moved since, which are called former edges. A relationship's home is the
// partition that stores it. Homes are asked after each hop, never before it: whatever a writer removed ahead of the hop
// is by then either recorded in its home or listed as unsettled.

/** Keys that one call asks about. */
const KEYS_A_CALL = 10_000;

/** A hop ends early rather than hold twice this many former edges, as it would at a hub that was destroyed. */
export const FORMER_A_HOP = { edges: 10_000 };

type PastCalls = {
  [Method in keyof SearchApi]?: (
    partition: PartitionId,
    ...args: Parameters<SearchApi[Method]>
  ) => Promise<ReturnType<SearchApi[Method]>>;
};

/** What this needs of the `SearchContext` that owns it. */
interface Context {
  readonly memory: Memory;
  partitions(all: null): Promise<{ id: PartitionId }[]>;
  visible(ids: PartitionId[]): Promise<PartitionId[]>;
  inParallel<Item>(
    items: Iterable<Item>,
    work: (item: Item, betweenCalls: () => Promise<void>) => Promise<void>,
  ): Promise<void>;
  callAsGiven<Method extends keyof SearchApi>(
    partition: PartitionId,
    method: Method,
    ...args: Parameters<SearchApi[Method]>
  ): Promise<ReturnType<SearchApi[Method]>>;
}

/** An edge of a hop, with the index of its element in the request's keys. */
type IndexedEdge = [index: number, ...PastEdge];

/** A place among the edges that a hop reads. Each edge is one. */
type Place = [index: number, ...HopCursor];

/** Makes a search's calls to partitions show a past time, so that the code that makes them need not know. */
export class PastHops {
  readonly time: number;
  readonly calls: PastCalls = {
    scan: (partition, request) => this.#context.callAsGiven(partition, "scan", { ...request, asOf: this.time }),
    read: (partition, request) => this.#context.callAsGiven(partition, "read", { ...request, asOf: this.time }),
    hop: (partition, request) => this.#hop(partition, request),
    shapes: (partition, key) => this.#shapes(partition, key),
  };
  readonly #context: Context;
  readonly #former: FormerEdges;
  /** By partition, kind of relationship, and `RemovedEdges.removals`. */
  readonly #loads = new Map<string, Promise<void>>();
  /** By home and kind of relationship. Hops in several partitions share a home, so each waits for the one before. */
  readonly #readUntil = new Map<string, Promise<number>>();
  #allPartitions: Promise<{ id: PartitionId }[]> | undefined;

  constructor(context: Context, time: number) {
    this.#context = context;
    this.#former = new FormerEdges(context.memory);
    this.time = time;
  }

  /** The reply has the edges in the order that a partition's has, and it may end earlier than the partition's did. */
  async #hop(partition: PartitionId, request: HopRequest): Promise<HopReply> {
    const stored = await this.#context.callAsGiven(partition, "hop", { ...request, asOf: this.time });
    if (stored.removed) await this.#loadFormer(partition, request.traversal[1], stored.removed);
    const [former, end] = this.#formerEdgesUpTo(partition, request, placeOf(stored.done, stored.after));
    if (former.length === 0 && stored.edgeLists.every(({ relPartition }) => relPartition === partition)) return stored;

    // The caller takes a far end in this partition to be live, but a relationship outlasts its end until a cascade
    // reaches it.
    const localFars = former.flatMap(([, , [farTag, far]]) => (farTag === 0 ? [far] : []));
    const liveFars = await this.#liveAmong(partition, localFars);
    const edges = former.filter(([, , [farTag, far]]) => farTag !== 0 || liveFars.has(far));
    const here = tagOf(partition);
    for (const [home, lists] of Map.groupBy(stored.edgeLists, ({ relPartition }) => relPartition)) {
      const homed = lists.flatMap((list) => edgesIn(partition, list)).filter((edge) => compare(edge, end) <= 0);
      const rels = homed.map(([, , [, , , rel]]) => rel);
      const ends = home === partition ? undefined : await this.#liveAmong(home, rels);
      for (const edge of homed) {
        const [index, , [farTag, far, , rel]] = edge;
        if (!ends || joins(ends.get(rel), [here, request.keys[index] ?? 0], [farTag || here, far])) edges.push(edge);
      }
    }
    const [done, shape, position] = end;
    const after = shape === "" && stored.after === undefined ? undefined : JSON.stringify([shape, position]);
    return { done, after, edgeLists: toEdgeLists(partition, edges) };
  }

  /** The former edges from where a request starts up to a place, or up to an earlier one if they are too many. */
  #formerEdgesUpTo(partition: PartitionId, request: HopRequest, limit: Place): [IndexedEdge[], end: Place] {
    const { keys, traversal, farKinds } = request;
    const start = placeOf(0, request.after);
    const edges: IndexedEdge[] = [];
    let end = limit;
    for (let index = 0; index <= end[0] && index < keys.length; index++) {
      for (const [shape, position] of this.#former.at(partition, keys[index] ?? 0)) {
        const edge: IndexedEdge = [index, shape, position];
        if (compare(edge, start) <= 0 || compare(edge, end) > 0) continue;
        if (!follows(traversal, shape) || farKinds?.includes(partsOf(shape).farKind) === false) continue;
        if (edges.push(edge) < 2 * FORMER_A_HOP.edges) continue;
        edges.sort(compare).length = FORMER_A_HOP.edges;
        end = edges.at(-1) ?? end;
      }
    }
    return [edges, end];
  }

  /** Every shape that an element can have had. None is marked as known to be live, so the caller follows each. */
  async #shapes(partition: PartitionId, key: number): Promise<[Shape, boolean][]> {
    const today = await this.#context.callAsGiven(partition, "shapes", key);
    // A hop from no elements loads the partition's former edges.
    await this.#hop(partition, {
      keys: [],
      traversal: ["", "", "", ""],
      readable: null,
      after: undefined,
      maxEdges: 0,
    });
    const shapes = new Set(today.map(([shape]) => shape));
    for (const [shape] of this.#former.at(partition, key)) shapes.add(shape);
    return [...shapes].sort().map((shape) => [shape, false]);
  }

  /** Loads a partition's former edges, unless it has removed none since they were last loaded. */
  #loadFormer(partition: PartitionId, kind: string, removed: RemovedEdges): Promise<void> {
    const name = `${partition} ${kind} ${removed.removals}`;
    const loading = this.#loads.get(name) ?? this.#askHomes(partition, kind, removed);
    this.#loads.set(name, loading);
    return loading;
  }

  async #askHomes(
    partition: PartitionId,
    kind: string,
    { homes, mayBeAnywhere, unsettled }: RemovedEdges,
  ): Promise<void> {
    const listed = new Set([partition, ...(await this.#context.visible(homes))]);
    if (mayBeAnywhere) this.#allPartitions ??= this.#context.partitions(null);
    const unlisted = mayBeAnywhere ? ((await this.#allPartitions) ?? []).map(({ id }) => id) : [];
    await this.#context.inParallel(new Set([...listed, ...unlisted]), async (home, betweenCalls) => {
      const earlier = this.#readUntil.get(`${home} ${kind}`);
      const readOn = async (): Promise<number> =>
        this.#loadFrom(home, kind, (await earlier) ?? this.time, betweenCalls);
      // A home that is not listed has lost no edge here for as long as the list has been kept.
      const latest = earlier && !listed.has(home) ? earlier : readOn();
      this.#readUntil.set(`${home} ${kind}`, latest);
      await latest;
    });
    for (const [home, ids] of Map.groupBy(new Set(unsettled), partitionOf)) await this.#loadUnsettled(home, ids);
  }

  /** Adds what a home has destroyed or moved after `since`, and returns the time up to which that is complete. */
  async #loadFrom(home: PartitionId, kind: string, since: number, betweenCalls: () => Promise<void>): Promise<number> {
    let complete: number | undefined;
    for (let from = 0; ; await betweenCalls()) {
      const request = { asOf: this.time, since, kind, from };
      const { found, next, until } = await this.#context.callAsGiven(home, "formerRelationships", request);
      complete ??= until;
      await this.#add(found);
      if (next === undefined) return complete;
      from = next;
    }
  }

  async #loadUnsettled(home: PartitionId, ids: ElementId[]): Promise<void> {
    const live = await this.#liveAmong(home, ids.map(keyOf));
    await this.#add(
      ids.flatMap((id) => {
        const ends = live.get(keyOf(id));
        return ends ? [{ id, ends }] : [];
      }),
    );
  }

  async #add(links: Link[]): Promise<void> {
    const visible = new Set(
      await this.#context.visible(links.flatMap(({ ends }) => ends.map(({ id }) => partitionOf(id)))),
    );
    for (const link of links) if (link.ends.every(({ id }) => visible.has(partitionOf(id)))) this.#former.add(link);
  }

  /** Those of a partition's elements that were live, each with its ends if it is a relationship. */
  async #liveAmong(partition: PartitionId, keys: number[]): Promise<Map<number, Ends | undefined>> {
    const live = new Map<number, Ends | undefined>();
    if (keys.length === 0 || (await this.#context.visible([partition])).length === 0) return live;
    const sorted = [...new Set(keys)].sort((a, b) => a - b);
    for (let start = 0; start < sorted.length; ) {
      const request = { keys: sorted.slice(start, start + KEYS_A_CALL), asOf: this.time };
      const reply = await this.#context.callAsGiven(partition, "liveAsOf", request);
      for (const [key, ends] of reply.live) live.set(key, ends);
      start += reply.done;
    }
    return live;
  }
}

/** Without a cursor, the place is before all of the element's edges. */
function placeOf(index: number, cursor: string | undefined): Place {
  const [shape, position]: HopCursor = cursor ? JSON.parse(cursor) : ["", [0, 0, 0, 0]];
  return [index, shape, position];
}

function compare([index, shape, position]: Place, [otherIndex, otherShape, other]: Place): number {
  if (index !== otherIndex) return index - otherIndex;
  if (shape !== otherShape) return shape < otherShape ? -1 : 1;
  return position[0] - other[0] || position[1] - other[1] || position[2] - other[2] || position[3] - other[3];
}

function edgesIn(here: PartitionId, { shape, farPartition, relPartition, from, far, rel }: EdgeList): IndexedEdge[] {
  const [farTag = 0, relTag = 0] = [farPartition, relPartition].map((id) => (id === here ? 0 : tagOf(id)));
  return from.map((index, at) => [index, shape, [farTag, far[at] ?? 0, relTag, rel[at] ?? 0]]);
}

/** Puts the edges in order, and leaves out repeats. */
function toEdgeLists(here: PartitionId, edges: IndexedEdge[]): EdgeList[] {
  const lists = new EdgeLists(here);
  let previous: IndexedEdge | undefined;
  for (const edge of edges.sort(compare)) {
    if (!previous || compare(previous, edge) !== 0) lists.add(...edge);
    previous = edge;
  }
  return lists.all;
}
