import { type ElementId, elementId, isIn, keyOf, type PartitionId, partitionOf } from "../../model/ids.ts";
import { partsOf, type Shape } from "../../model/shapes.ts";
import type { Abroad } from "../../protocol/messages.ts";
import type { Edge } from "../store/edges.ts";
import type { Store } from "../store/store.ts";
import { END, firstFrom, insertSorted } from "./sorted.ts";

/** An element with at most this many edges of a shape has them all read. One with more is a hub. */
const FEW = 8;

export type EdgeKey = Omit<Edge, "attached">;

/** One element's edges of one shape. */
interface Fan {
  /** All the stored ones, or "many" for a hub. Absent until they have been looked at. */
  stored: Edge[] | "many" | undefined;
  /** The stored ones to single neighbours, as far as they have been looked up. */
  pairs: Map<ElementId, Edge[]> | undefined;
  added: Map<ElementId, Edge[]> | undefined;
  /** The keys of the neighbours in this partition among `added`. */
  addedKeys: number[];
}

/** The edges as a unit of work sees them. */
export class EdgeOverlay {
  readonly #store: Store;
  readonly #fans = new Map<number, Map<Shape, Fan>>();
  /** For each element, the edges that are to be deleted, by `nameOf`. */
  readonly #removed = new Map<number, Map<string, EdgeKey>>();
  readonly #added: Edge[] = [];
  readonly #crossings = new Map<Shape, Set<PartitionId>>();
  readonly #isNew: (key: number) => boolean;
  #tick: number | undefined;

  /** `isNew` tells of an element that it was made in this unit of work, and so has no stored edges. */
  constructor(store: Store, isNew: (key: number) => boolean) {
    this.#store = store;
    this.#isNew = isNew;
  }

  /** The edges between two elements, oldest first: all of them, or at least the first few. */
  between(element: number, shape: Shape, far: ElementId): Edge[] {
    const fan = this.#fan(element, shape);
    let stored = this.#knownBetween(fan, far);
    if (!stored || (stored.length >= FEW && this.#removed.has(element))) {
      stored = this.#store.edges.between(element, shape, far, FEW + (this.#removed.get(element)?.size ?? 0));
      this.#rememberPair(fan, far, stored);
    }
    const added = fan.added?.get(far);
    return this.#present(added ? [...stored, ...added] : stored);
  }

  /** The keys of an element's neighbours in this partition, unless it is a hub. Some may have lost their edge. */
  few(element: number, shape: Shape): number[] | undefined {
    this.prefetchFans(shape, [element]);
    const { stored, addedKeys } = this.#fan(element, shape);
    if (!Array.isArray(stored) || addedKeys.length > FEW) return undefined;
    const keys = [...addedKeys];
    for (const { far } of stored) if (this.#isLocal(far)) insertSorted(keys, keyOf(far));
    return keys;
  }

  /** The first key of a neighbour in this partition from `from` on, or `END`. It may have lost its edge. */
  seek(element: number, shape: Shape, from: number): number {
    const [stored = END] = this.#store.edges.farKeys(element, shape, this.#store.partition, from, 1);
    return Math.min(stored, firstFrom(this.#fan(element, shape).addedKeys, from));
  }

  /** An element's neighbours in other partitions. Some may have lost their edge. `anyWill` says that a few of many do. */
  abroad(element: number, shape: Shape, anyWill: boolean): Abroad[] {
    const all: Abroad[] = [];
    for (const partition of this.#crossingsOf(shape)) {
      const { stored, added } = this.#fan(element, shape);
      const known = Array.isArray(stored)
        ? stored.map(({ far }) => far)
        : this.#store.edges
            .farKeys(element, shape, partition, 0, FEW + 1)
            .map((key) => elementId(partition, key, partsOf(shape).farKind));
      const nodes = [...new Set([...known, ...(added?.keys() ?? [])])].filter((far) => isIn(far, partition));
      if (nodes.length > 0) all.push({ partition, nodes: nodes.length > FEW && !anyWill ? null : nodes.slice(0, FEW) });
    }
    return all;
  }

  /** Up to `limit` edges of any shape at these elements. Fewer means that these are all. */
  at(elements: readonly number[], limit: number): Edge[] {
    const removed = elements.reduce((sum, element) => sum + (this.#removed.get(element)?.size ?? 0), 0);
    const old = elements.filter((element) => !this.#isNew(element));
    const stored = old.length > 0 ? this.#store.edges.at(old, limit + removed) : [];
    const fans = elements.flatMap((element) => [...(this.#fans.get(element)?.values() ?? [])]);
    const added = fans.flatMap((fan) => [...(fan.added?.values() ?? [])].flat());
    return this.#present([...stored, ...added]).slice(0, limit);
  }

  prefetchFans(shape: Shape, elements: Iterable<number>): void {
    const wanted = [...new Set(elements)].filter((element) => !this.#fan(element, shape).stored);
    if (wanted.length === 0) return;
    this.#store.edges.firstPages(shape, wanted, FEW + 1).forEach((page, at) => {
      this.#fan(wanted[at] ?? 0, shape).stored = page.length > FEW ? "many" : page;
    });
  }

  /** Looks many pairs up at once. It gives up at one with many parallel edges, leaving the rest to `between`. */
  prefetchPairs(shape: Shape, pairs: readonly [element: number, far: ElementId][]): void {
    const wanted = pairs.filter(([element, far]) => !this.#knownBetween(this.#fan(element, shape), far));
    if (wanted.length === 0) return;
    const found: Edge[][] = wanted.map(() => []);
    let [rows, reached] = [0, 0];
    const complete = this.#store.edges.betweenMany(shape, wanted, (position, edge) => {
      reached = position;
      found[position]?.push(edge);
      return ++rows < wanted.length + FEW;
    });
    wanted.slice(0, complete ? undefined : reached).forEach(([element, far], position) => {
      this.#rememberPair(this.#fan(element, shape), far, found[position]?.sort(byAge) ?? []);
    });
  }

  /** The oldest stored edge between two elements, if that has been read. */
  peek(element: number, shape: Shape, far: ElementId): Edge | undefined {
    return this.#knownBetween(this.#fan(element, shape), far)?.[0];
  }

  /** All the stored edges of a fan, if they are few and have been read. */
  peekFan(element: number, shape: Shape): Edge[] | undefined {
    const { stored } = this.#fan(element, shape);
    return Array.isArray(stored) ? stored : undefined;
  }

  add({ element, shape, far, rel }: EdgeKey): void {
    this.#tick ??= this.#store.timeline.tick();
    const edge: Edge = { element, shape, far, rel, attached: this.#tick };
    const fan = this.#fan(element, shape);
    fan.added ??= new Map();
    const parallel = fan.added.get(far);
    if (parallel) parallel.push(edge);
    else fan.added.set(far, [edge]);
    if (this.#isLocal(far)) insertSorted(fan.addedKeys, keyOf(far));
    else this.#crossingsOf(shape).add(partitionOf(far));
    this.#added.push(edge);
  }

  /** An edge never comes back once it is removed. */
  remove(edge: EdgeKey): void {
    const removed = this.#removed.get(edge.element) ?? new Map();
    this.#removed.set(edge.element, removed.set(nameOf(edge), edge));
  }

  /** Tells whether there was anything to write. */
  flush(): boolean {
    for (const edges of this.#removed.values()) for (const edge of edges.values()) this.#store.edges.delete(edge);
    this.#store.edges.insert(this.#present(this.#added));
    return this.#removed.size > 0 || this.#added.length > 0;
  }

  #isLocal(id: ElementId): boolean {
    return isIn(id, this.#store.partition);
  }

  #present(edges: Edge[]): Edge[] {
    return this.#removed.size === 0
      ? edges
      : edges.filter((edge) => !this.#removed.get(edge.element)?.has(nameOf(edge)));
  }

  #knownBetween({ stored, pairs }: Fan, far: ElementId): Edge[] | undefined {
    if (Array.isArray(stored)) return stored.filter((edge) => edge.far === far).sort(byAge);
    return pairs?.get(far) ?? (this.#isLocal(far) && this.#isNew(keyOf(far)) ? [] : undefined);
  }

  #rememberPair(fan: Fan, far: ElementId, edges: Edge[]): void {
    fan.pairs ??= new Map();
    fan.pairs.set(far, edges);
  }

  #crossingsOf(shape: Shape): Set<PartitionId> {
    const partitions = this.#crossings.get(shape) ?? new Set(this.#store.edges.crossings(shape));
    this.#crossings.set(shape, partitions);
    return partitions;
  }

  #fan(element: number, shape: Shape): Fan {
    let byShape = this.#fans.get(element);
    if (!byShape) {
      byShape = new Map();
      this.#fans.set(element, byShape);
    }
    let fan = byShape.get(shape);
    if (!fan) {
      fan = { stored: this.#isNew(element) ? [] : undefined, pairs: undefined, added: undefined, addedKeys: [] };
      byShape.set(shape, fan);
    }
    return fan;
  }
}

/** Tells an element's edges apart. */
function nameOf({ shape, rel }: EdgeKey): string {
  return shape + rel;
}

function byAge(first: Edge, second: Edge): number {
  return first.attached - second.attached || keyOf(first.rel) - keyOf(second.rel);
}
