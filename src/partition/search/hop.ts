import type { Graph } from "../../graph/graph.ts";
import { readGraph } from "../../graph/graph.ts";
import { UNIT_WEIGHT } from "../../graph/unit.ts";
import { partitionWithTag, tagOf } from "../../model/ids.ts";
import { follows, type Shape, type Traversal } from "../../model/shapes.ts";
import type { EdgeList, HopReply, HopRequest } from "../../protocol/search.ts";
import type { EdgePosition } from "../../store/edges.ts";
import type { StoredEdge } from "../../store/search.ts";
import type { Store } from "../../store/store.ts";

/** How many elements have their edges read by one SQL statement. */
const KEYS_A_STATEMENT = 500;

/**
 * After this many edges that the traversal does not follow, an element counts as a hub. Its remaining edges are read
 * one shape at a time, which skips the unwanted shapes.
 */
const HUB_THRESHOLD = 32;

/** One more SQL statement costs about as much as reading this many edges. */
const STATEMENT_COST = 4;

const startOfShape = (shape: string): EdgePosition => [shape, -1, 0, 0, 0];

/** One `hop` call: follows a traversal from a list of elements, until the call has used up its budget. */
class Hop {
  readonly #store: Store;
  readonly #graph: Graph;
  readonly #traversal: Traversal;
  readonly #readable: Set<number> | null;
  readonly #wanted = new Map<Shape, boolean>();
  readonly #edgeLists = new Map<string, EdgeList>();
  #edgesLeft: number;

  constructor(store: Store, { traversal, readable, maxEdges }: HopRequest) {
    this.#store = store;
    this.#graph = readGraph(store);
    this.#traversal = traversal;
    this.#readable = readable && new Set([0, ...readable.map(tagOf)]);
    this.#edgesLeft = maxEdges;
  }

  get #hasRoom(): boolean {
    return this.#edgesLeft > 0 && this.#graph.unit.weight < UNIT_WEIGHT;
  }

  follow(keys: readonly number[], from: EdgePosition | undefined): HopReply {
    let [done, position] = [0, from];
    while (done < keys.length && this.#hasRoom) {
      if (position) {
        position = this.#readOneElement(keys[done] ?? 0, done, position);
        if (!position) done++;
      } else {
        [done, position] = this.#readManyElements(keys, done);
      }
    }
    return { done, after: position && JSON.stringify(position), edgeLists: [...this.#edgeLists.values()] };
  }

  /**
   * Reads the edges of many elements with one statement. Returns the index of the first unfinished element, and the
   * position among its edges if the reading stopped within them.
   */
  #readManyElements(keys: readonly number[], first: number): [index: number, position: EdgePosition | undefined] {
    const slice = keys.slice(first, first + KEYS_A_STATEMENT);
    const blank = this.#traversal.slice(0, 3).indexOf("");
    const prefix = this.#traversal.slice(0, blank < 0 ? 3 : blank).reduce((start, part) => `${start}${part}:`, "");
    let [index, unwanted] = [-1, 0];
    let position: EdgePosition | undefined;
    const finished = this.#store.ranges.edgesAt(slice, prefix, ([at, ...edge]) => {
      if (first + at !== index) [index, unwanted] = [first + at, 0];
      position = edge;
      this.#edgesLeft--;
      if (this.#wants(edge[0])) this.#add(index, edge);
      else unwanted++;
      return this.#hasRoom && unwanted < HUB_THRESHOLD;
    });
    return finished ? [first + slice.length, undefined] : [index, position];
  }

  /** Reads one element's edges, shape by shape. Returns where it stopped, or undefined if it read them all. */
  #readOneElement(key: number, index: number, from: EdgePosition): EdgePosition | undefined {
    for (let position = from; ; ) {
      const shape = position[0] as Shape;
      const visit = (edge: StoredEdge): boolean => {
        position = edge;
        this.#edgesLeft--;
        this.#add(index, edge);
        return this.#hasRoom;
      };
      if (this.#wants(shape) && !this.#store.ranges.edgesAfter(key, position, visit)) return position;
      const next = this.#store.edges.nextShape(key, shape);
      if (!next) return undefined;
      position = startOfShape(next);
      this.#edgesLeft -= STATEMENT_COST;
      if (!this.#hasRoom) return position;
    }
  }

  #wants(shape: Shape): boolean {
    const wanted = this.#wanted.get(shape) ?? follows(this.#traversal, shape);
    this.#wanted.set(shape, wanted);
    return wanted;
  }

  #add(index: number, edge: StoredEdge): void {
    const [shape, farTag, far, relTag, rel] = edge;
    if (this.#readable && !(this.#readable.has(farTag) && this.#readable.has(relTag))) return;
    if (!isLiveLocally(this.#graph, edge)) return;
    const name = farTag === 0 && relTag === 0 ? shape : `${shape} ${farTag} ${relTag}`;
    let edgeList = this.#edgeLists.get(name);
    if (!edgeList) {
      const { partition } = this.#store;
      const [farPartition, relPartition] = [
        farTag ? partitionWithTag(farTag) : partition,
        relTag ? partitionWithTag(relTag) : partition,
      ];
      edgeList = { shape, farPartition, relPartition, from: [], far: [], rel: [] };
      this.#edgeLists.set(name, edgeList);
    }
    edgeList.from.push(index);
    edgeList.far.push(far);
    edgeList.rel.push(rel);
  }
}

/** Whether an edge's relationship and far end are live. Either one is assumed to be if another partition holds it. */
function isLiveLocally(graph: Graph, [, farTag, far, relTag, rel]: StoredEdge): boolean {
  const { store, elements } = graph.unit;
  // The elements rarely have to be read. A relationship can be pending only if it has a remote end, and an edge can
  // outlive its relationship only while a cascade is queued.
  if (farTag === 0 && !store.tasks.cascading) return true;
  const isLive = (key: number): boolean => {
    const element = elements.get(key);
    return element !== undefined && graph.isLive(element);
  };
  return (relTag !== 0 || isLive(rel)) && (farTag !== 0 || isLive(far));
}

export function hop(store: Store, request: HopRequest): HopReply {
  return new Hop(store, request).follow(request.keys, request.after ? JSON.parse(request.after) : undefined);
}

export function shapesAt(store: Store, key: number): [Shape, boolean][] {
  const graph = readGraph(store);
  const shapes: [Shape, boolean][] = [];
  for (let shape = store.edges.nextShape(key, ""); shape; shape = store.edges.nextShape(key, shape)) {
    let isKnownLive = false;
    store.ranges.edgesAfter(key, startOfShape(shape), (edge) => {
      isKnownLive = edge[1] === 0 && edge[3] === 0 && isLiveLocally(graph, edge);
      return false;
    });
    shapes.push([shape, isKnownLive]);
  }
  return shapes;
}
