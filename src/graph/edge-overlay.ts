import { type Address, type ElementId, elementId, isIn, isKey, type PartitionId, partitionOf } from "../model/ids.ts";
import { append, END, firstFrom, insertSorted } from "../model/lists.ts";
import { partsOf, type Shape } from "../model/shapes.ts";
import type { RemoteNeighbours } from "../protocol/messages.ts";
import { byAge, byShapeAndPosition, type Edge, type EdgeKey } from "../store/edge.ts";
import type { Store } from "../store/store.ts";

/** An element with at most this many edges of a shape has them all read. One with more is a hub. */
const FEW = 8;

/** Fewer edges than this are looked up one by one, and not by reading their elements' fans whole. */
const FEWEST_FOR_WHOLE_FANS = 50;

const NONE: readonly Edge[] = [];

/** One element's edges of one shape. */
interface Fan {
  /** All the stored ones, oldest first, or "many" for a hub. Absent until they have been looked at. */
  stored: readonly Edge[] | "many" | undefined;
  /** The stored edges to each neighbour that has been looked up by itself. */
  pairs: Map<Address, readonly Edge[]> | undefined;
  /** Whether a neighbour that `pairs` lacks is known to have no stored edge. */
  hasAllPairs: boolean;
  added: Edge[];
  /**
   * Built once `added` has more than `FEW` edges. It has those edges by neighbour, and the local neighbours' sorted
   * keys.
   */
  index: { byFar: Map<Address, Edge[]>; keys: number[] } | undefined;
}

/** The edges as a unit of work sees them. */
export class EdgeOverlay {
  readonly #store: Store;
  readonly #fans = new Map<Shape, Map<number, Fan>>();
  /** For each element, the edges that are to be deleted, by `nameOf`. */
  readonly #removed = new Map<number, Map<string, EdgeKey>>();
  readonly #added = new Map<Shape, Edge[]>();
  readonly #crossings = new Map<Shape, Set<PartitionId>>();
  readonly #isNew: (key: number) => boolean;
  readonly #tick: number;

  /** `isNew` tells of an element that it was made in this unit of work, and so has no stored edges. */
  constructor(store: Store, isNew: (key: number) => boolean) {
    this.#store = store;
    this.#isNew = isNew;
    this.#tick = store.timeline.tick();
  }

  /** The edges between two elements, oldest first: all of them, or at least the first few. */
  between(element: number, shape: Shape, far: Address): readonly Edge[] {
    const fan = this.#fan(element, shape);
    let stored = this.#knownBetween(fan, far);
    if (!stored || (stored.length >= FEW && this.#removed.has(element))) {
      stored = this.#store.edges.between(element, shape, far, FEW + (this.#removed.get(element)?.size ?? 0));
      this.#rememberPair(fan, far, stored);
    }
    const added = fan.index ? (fan.index.byFar.get(far) ?? NONE) : leadingTo(far, fan.added);
    return this.#present(added.length > 0 ? [...stored, ...added] : stored);
  }

  /** The keys of an element's neighbours in this partition, unless it is a hub. Some may have lost their edge. */
  few(element: number, shape: Shape): number[] | undefined {
    const fan = this.#fan(element, shape);
    if (!fan.stored) this.prefetchFans(shape, [element]);
    if (typeof fan.stored !== "object" || fan.index) return undefined;
    return keysHere(fan.added, keysHere(fan.stored, []));
  }

  /** The first key of a neighbour in this partition from `from` on, or `END`. It may have lost its edge. */
  seek(element: number, shape: Shape, from: number): number {
    const [stored = END] = this.#store.edges.farKeys(element, shape, from, 1);
    const { index, added } = this.#fan(element, shape);
    return Math.min(stored, firstFrom(index?.keys ?? keysHere(added, []), from));
  }

  /**
   * An element's neighbours in other partitions. Some may have lost their edge. A partition with more than `FEW` of
   * them gets null in place of a list, unless `anyNeighbourMatches`, in which case the first few are enough.
   */
  remote(element: number, shape: Shape, anyNeighbourMatches: boolean): RemoteNeighbours[] {
    const all: RemoteNeighbours[] = [];
    for (const partition of this.#crossingsOf(shape)) {
      const { stored, added } = this.#fan(element, shape);
      const known =
        typeof stored === "object"
          ? stored.map(({ far }) => far)
          : this.#store.edges
              .farKeys(element, shape, 0, FEW + 1, partition)
              .map((key) => elementId(partition, key, partsOf(shape).farKind));
      const isThere = (far: Address): far is ElementId => !isKey(far) && isIn(far, partition);
      const nodes = [...new Set([...known, ...added.map(({ far }) => far)].filter(isThere))];
      if (nodes.length > 0)
        all.push({ partition, nodes: nodes.length > FEW && !anyNeighbourMatches ? null : nodes.slice(0, FEW) });
    }
    return all;
  }

  /** Up to `limit` edges of any shape at these elements, in no particular order. Fewer means that these are all. */
  someAt(elements: readonly number[], limit: number): Edge[] {
    const removed = elements.reduce((sum, element) => sum + (this.#removed.get(element)?.size ?? 0), 0);
    const old = elements.filter((element) => !this.#isNew(element));
    const stored = old.length > 0 ? this.#store.bulkEdges.someAt(old, limit + removed) : [];
    return this.#present([...stored, ...this.#addedAt(elements)]).slice(0, limit);
  }

  /** An element's first edges, in an order in which parallel ones follow each other. */
  inOrderAt(element: number, limit: number): Edge[] {
    const stored = this.#store.edges.inOrderAt(element, limit + (this.#removed.get(element)?.size ?? 0));
    return this.#present([...stored, ...this.#addedAt([element])])
      .toSorted(byShapeAndPosition)
      .slice(0, limit);
  }

  /** `elements` has an element once for each of its edges that will be looked for. */
  prefetchFans(shape: Shape, elements: readonly number[]): void {
    this.#prefetchWholeFans(shape, elements);
    const wanted = [...new Set(elements)].filter((element) => !this.#fan(element, shape).stored);
    if (wanted.length === 0) return;
    this.#store.bulkEdges.firstPages(shape, wanted, FEW + 1).forEach((page, at) => {
      this.#fan(wanted[at] ?? 0, shape).stored = page.length > FEW ? "many" : page.sort(byAge);
    });
  }

  /** Looks many pairs up at once. It gives up where there are many parallel edges, leaving them all to `between`. */
  prefetchPairs(shape: Shape, pairs: readonly [element: number, far: Address][]): void {
    this.#prefetchWholeFans(
      shape,
      pairs.map(([element]) => element),
    );
    const wanted = pairs.filter(([element, far]) => !this.#knownBetween(this.#fan(element, shape), far));
    if (wanted.length === 0) return;
    this.#store.bulkEdges.betweenMany(shape, wanted, wanted.length + FEW)?.forEach((edges, at) => {
      const [element, far] = wanted[at] ?? [0, 0];
      this.#rememberPair(this.#fan(element, shape), far, edges.length > 1 ? edges.sort(byAge) : edges);
    });
  }

  /** The oldest stored edge between two elements, if that has been read. */
  peek(element: number, shape: Shape, far: Address): Edge | undefined {
    return this.#knownBetween(this.#fan(element, shape), far)?.[0];
  }

  /** All the stored edges of a fan, if they are few and have been read. */
  peekFan(element: number, shape: Shape): readonly Edge[] | undefined {
    const { stored } = this.#fan(element, shape);
    return stored === "many" ? undefined : stored;
  }

  /** Whether the edge is there, however many others lie between the same two elements. */
  has(edge: EdgeKey): boolean {
    const { element, shape, far, rel } = edge;
    const first = this.between(element, shape, far);
    if (first.some((each) => each.rel === rel)) return true;
    return first.length >= FEW && !this.#removed.get(element)?.has(nameOf(edge)) && this.#store.edges.has(edge);
  }

  /** The edge must not be there already. */
  add({ element, shape, far, rel }: EdgeKey): void {
    const edge: Edge = { element, shape, far, rel, attached: this.#tick };
    const fan = this.#fan(element, shape);
    append(this.#added, shape, edge);
    if (!isKey(far)) this.#crossingsOf(shape).add(partitionOf(far));
    if (fan.added.push(edge) <= FEW) return;
    const unindexed = fan.index ? [edge] : fan.added;
    fan.index ??= { byFar: new Map(), keys: [] };
    keysHere(unindexed, fan.index.keys);
    for (const each of unindexed) append(fan.index.byFar, each.far, each);
  }

  /** Adds an edge that may be there already, or may have been removed in this unit of work. */
  ensure(edge: EdgeKey): void {
    this.#removed.get(edge.element)?.delete(nameOf(edge));
    if (!this.has(edge)) this.add(edge);
  }

  remove(edge: EdgeKey): void {
    const removed = this.#removed.get(edge.element) ?? new Map();
    this.#removed.set(edge.element, removed.set(nameOf(edge), edge));
  }

  /** Tells whether there was anything to write. */
  flush(): boolean {
    const table = this.#store.edges;
    for (const edges of this.#removed.values()) {
      for (const edge of edges.values()) {
        table.delete(edge);
        this.#store.formerHomes.note(edge);
      }
    }
    for (const [shape, added] of this.#added) {
      const [atNew, atOld]: [Edge[], Edge[]] = [[], []];
      for (const edge of this.#present(added)) (this.#isNew(edge.element) ? atNew : atOld).push(edge);
      table.insert(shape, atNew, this.#tick);
      table.insertBuffered(shape, atOld, this.#tick);
    }
    table.flush();
    return this.#removed.size > 0 || this.#added.size > 0;
  }

  /**
   * A collector mostly reports all of a host's links of one shape together. So where several edges are wanted at each
   * element, this reads all that it has, which is quicker than a look-up for each.
   */
  #prefetchWholeFans(shape: Shape, elements: readonly number[]): void {
    if (elements.length < FEWEST_FOR_WHOLE_FANS) return;
    const unread = elements.filter((element) => !this.#fan(element, shape).stored);
    const distinct = [...new Set(unread)];
    if (unread.length < Math.max(FEWEST_FOR_WHOLE_FANS, 2 * distinct.length)) return;
    this.#store.bulkEdges.wholeFans(shape, distinct, 2 * unread.length).forEach((edges, at) => {
      const fan = this.#fan(distinct[at] ?? 0, shape);
      fan.stored = edges.sort(byAge).length > FEW ? "many" : edges;
      if (fan.stored === "many") [fan.pairs, fan.hasAllPairs] = [Map.groupBy(edges, ({ far }) => far), true];
    });
  }

  #addedAt(elements: readonly number[]): Edge[] {
    return [...this.#added.keys()].flatMap((shape) =>
      elements.flatMap((element) => this.#fans.get(shape)?.get(element)?.added ?? []),
    );
  }

  #present(edges: readonly Edge[]): readonly Edge[] {
    return this.#removed.size === 0
      ? edges
      : edges.filter((edge) => !this.#removed.get(edge.element)?.has(nameOf(edge)));
  }

  #knownBetween({ stored, pairs, hasAllPairs }: Fan, far: Address): readonly Edge[] | undefined {
    if (typeof stored === "object") return leadingTo(far, stored);
    return pairs?.get(far) ?? (hasAllPairs || (isKey(far) && this.#isNew(far)) ? NONE : undefined);
  }

  #rememberPair(fan: Fan, far: Address, edges: readonly Edge[]): void {
    fan.pairs ??= new Map();
    fan.pairs.set(far, edges);
  }

  #crossingsOf(shape: Shape): Set<PartitionId> {
    let partitions = this.#crossings.get(shape);
    if (!partitions) {
      partitions = new Set(this.#store.edges.crossings(shape));
      this.#crossings.set(shape, partitions);
    }
    return partitions;
  }

  #fan(element: number, shape: Shape): Fan {
    let byElement = this.#fans.get(shape);
    if (!byElement) {
      byElement = new Map();
      this.#fans.set(shape, byElement);
    }
    let fan = byElement.get(element);
    if (!fan) {
      const stored = this.#isNew(element) ? NONE : undefined;
      fan = { stored, pairs: undefined, hasAllPairs: false, added: [], index: undefined };
      byElement.set(element, fan);
    }
    return fan;
  }
}

function leadingTo(far: Address, edges: readonly Edge[]): readonly Edge[] {
  return edges.length === 0 ? NONE : edges.filter((edge) => edge.far === far);
}

/** Adds the keys of those of the edges' neighbours that are in this partition to a sorted list. */
function keysHere(edges: readonly Edge[], keys: number[]): number[] {
  for (const { far } of edges) if (isKey(far)) insertSorted(keys, far);
  return keys;
}

/** Tells an element's edges apart. */
function nameOf({ shape, far, rel }: EdgeKey): string {
  return `${shape} ${far} ${rel}`;
}
