import type { Graph } from "../../graph/graph.ts";
import { readGraph } from "../../graph/graph.ts";
import { UNIT_WEIGHT } from "../../graph/unit.ts";
import { partitionWithTag, tagOf } from "../../model/ids.ts";
import { follows, type Shape, type Traversal } from "../../model/shapes.ts";
import type { Bundle, HopAsk, HopReply } from "../../protocol/search.ts";
import type { EdgePosition } from "../../store/edges.ts";
import type { StoredEdge } from "../../store/search.ts";
import type { Store } from "../../store/store.ts";

/** Elements whose edges one statement reads. */
const SLICE = 500;

/** Unwanted edges at one element, after which it counts as a hub and is read shape by shape. */
const UNWANTED = 32;

/** A statement's cost, in edges. */
const STATEMENT = 4;

const before = (shape: string): EdgePosition => [shape, -1, 0, 0, 0];

/** One step of following edges. */
class Hop {
  readonly #store: Store;
  readonly #graph: Graph;
  readonly #traversal: Traversal;
  readonly #readable: Set<number> | null;
  readonly #wanted = new Map<Shape, boolean>();
  readonly #bundles = new Map<string, Bundle>();
  #left: number;

  constructor(store: Store, { traversal, readable, most }: HopAsk) {
    this.#store = store;
    this.#graph = readGraph(store);
    this.#traversal = traversal;
    this.#readable = readable && new Set([0, ...readable.map(tagOf)]);
    this.#left = most;
  }

  get #hasRoom(): boolean {
    return this.#left > 0 && this.#graph.unit.weight < UNIT_WEIGHT;
  }

  run(keys: readonly number[], from: EdgePosition | undefined): HopReply {
    let [done, position] = [0, from];
    while (done < keys.length && this.#hasRoom) {
      if (position) {
        position = this.#walkOne(keys[done] ?? 0, done, position);
        if (!position) done++;
      } else {
        [done, position] = this.#walkMany(keys, done);
      }
    }
    return { done, after: position && JSON.stringify(position), bundles: [...this.#bundles.values()] };
  }

  /** Gives the place that it came to, and the position within that element's edges if it stopped there. */
  #walkMany(keys: readonly number[], first: number): [place: number, position: EdgePosition | undefined] {
    const slice = keys.slice(first, first + SLICE);
    const blank = this.#traversal.slice(0, 3).indexOf("");
    const prefix = this.#traversal.slice(0, blank < 0 ? 3 : blank).reduce((start, part) => `${start}${part}:`, "");
    let [place, unwanted] = [-1, 0];
    let position: EdgePosition | undefined;
    const finished = this.#store.ranges.edgesAt(slice, prefix, ([at, ...edge]) => {
      if (first + at !== place) [place, unwanted] = [first + at, 0];
      position = edge;
      this.#left--;
      if (this.#wants(edge[0])) this.#add(place, edge);
      else unwanted++;
      return this.#hasRoom && unwanted < UNWANTED;
    });
    return finished ? [first + slice.length, undefined] : [place, position];
  }

  /** Gives the position that it stopped at, unless it has finished the element. */
  #walkOne(key: number, place: number, from: EdgePosition): EdgePosition | undefined {
    for (let position = from; ; ) {
      const shape = position[0] as Shape;
      const visit = (edge: StoredEdge): boolean => {
        position = edge;
        this.#left--;
        this.#add(place, edge);
        return this.#hasRoom;
      };
      if (this.#wants(shape) && !this.#store.ranges.edgesAfter(key, position, visit)) return position;
      const next = this.#store.edges.nextShape(key, shape);
      if (!next) return undefined;
      position = before(next);
      this.#left -= STATEMENT;
      if (!this.#hasRoom) return position;
    }
  }

  #wants(shape: Shape): boolean {
    const wanted = this.#wanted.get(shape) ?? follows(this.#traversal, shape);
    this.#wanted.set(shape, wanted);
    return wanted;
  }

  #add(place: number, edge: StoredEdge): void {
    const [shape, farTag, far, relTag, rel] = edge;
    if (this.#readable && !(this.#readable.has(farTag) && this.#readable.has(relTag))) return;
    if (!standsHere(this.#graph, edge)) return;
    const name = farTag === 0 && relTag === 0 ? shape : `${shape} ${farTag} ${relTag}`;
    let bundle = this.#bundles.get(name);
    if (!bundle) {
      const { partition } = this.#store;
      const [farPartition, relPartition] = [
        farTag ? partitionWithTag(farTag) : partition,
        relTag ? partitionWithTag(relTag) : partition,
      ];
      bundle = { shape, farPartition, relPartition, from: [], far: [], rel: [] };
      this.#bundles.set(name, bundle);
    }
    bundle.from.push(place);
    bundle.far.push(far);
    bundle.rel.push(rel);
  }
}

/** Whether those of an edge's relationship and far end that this partition holds are live. */
function standsHere(graph: Graph, [, farTag, far, relTag, rel]: StoredEdge): boolean {
  const { store, elements } = graph.unit;
  // Only a relationship with an end abroad is ever pending, and only a queued cascade leaves edges behind.
  if (farTag === 0 && !store.tasks.cascading) return true;
  const isLive = (key: number): boolean => {
    const element = elements.get(key);
    return element !== undefined && graph.isLive(element);
  };
  return (relTag !== 0 || isLive(rel)) && (farTag !== 0 || isLive(far));
}

export function hop(store: Store, ask: HopAsk): HopReply {
  return new Hop(store, ask).run(ask.keys, ask.after ? JSON.parse(ask.after) : undefined);
}

export function shapesAt(store: Store, key: number): [Shape, boolean][] {
  const graph = readGraph(store);
  const shapes: [Shape, boolean][] = [];
  for (let shape = store.edges.nextShape(key, ""); shape; shape = store.edges.nextShape(key, shape)) {
    let isCertain = false;
    store.ranges.edgesAfter(key, before(shape), (edge) => {
      isCertain = edge[1] === 0 && edge[3] === 0 && standsHere(graph, edge);
      return false;
    });
    shapes.push([shape, isCertain]);
  }
  return shapes;
}
