import type { Graph } from "../../graph/graph.ts";
import { readGraph } from "../../graph/graph.ts";
import { UNIT_WEIGHT } from "../../graph/unit.ts";
import { tagOf } from "../../model/ids.ts";
import { follows, partsOf, type Shape, type Traversal } from "../../model/shapes.ts";
import { EdgeLists } from "../../protocol/edge-lists.ts";
import type { HopCursor as Cursor, HopReply, HopRequest } from "../../protocol/search.ts";
import type { FoundEdge } from "../../store/bulk-edges.ts";
import { BEFORE_ALL, type EdgeRow, HERE } from "../../store/edge.ts";
import type { Store } from "../../store/store.ts";
import { PastEdgeFilter } from "../past/edge-filter.ts";

/** How many elements have their edges read by one SQL statement. */
const KEYS_A_STATEMENT = 500;

/** An element with more edges than this is a hub. It is read one shape at a time, which skips the unwanted shapes. */
const HUB_THRESHOLD = 32;

/** One more SQL statement costs about as much as reading this many edges. */
const STATEMENT_COST = 4;

/** Edges of a hub that one statement reads. */
const EDGES_A_STATEMENT = 2_000;

const START: Cursor = ["", BEFORE_ALL];

/** One `hop` call: follows a traversal from a list of elements, until the call has used up its budget. */
class Hop {
  readonly #store: Store;
  readonly #graph: Graph;
  readonly #traversal: Traversal;
  readonly #farKinds: HopRequest["farKinds"];
  readonly #readable: Set<number> | null;
  readonly #wanted = new Map<Shape, boolean>();
  readonly #edgeLists: EdgeLists;
  readonly #past: PastEdgeFilter | undefined;
  #edgesLeft: number;

  constructor(store: Store, { traversal, farKinds, readable, maxEdges, asOf }: HopRequest) {
    this.#store = store;
    this.#graph = readGraph(store);
    this.#edgeLists = new EdgeLists(store.partition);
    this.#traversal = traversal;
    this.#farKinds = farKinds;
    this.#readable = readable && new Set([0, ...readable.map(tagOf)]);
    this.#past = asOf === undefined ? undefined : new PastEdgeFilter(this.#graph, asOf);
    this.#edgesLeft = maxEdges;
  }

  get #hasRoom(): boolean {
    return this.#edgesLeft > 0 && this.#graph.unit.weight < UNIT_WEIGHT;
  }

  follow(keys: readonly number[], from: Cursor | undefined): HopReply {
    let [done, position] = [0, from];
    while (done < keys.length && this.#hasRoom) {
      if (position) {
        position = this.#readOneElement(keys[done] ?? 0, done, position);
        if (!position) done++;
      } else {
        [done, position] = this.#readManyElements(keys, done);
      }
    }
    const after = position && JSON.stringify(position);
    return { done, after, edgeLists: this.#edgeLists.all, removed: this.#past?.removed };
  }

  /**
   * Reads the edges of many elements with one statement. Returns the index of the first unfinished element, with a
   * cursor if that one has to be read by itself.
   */
  #readManyElements(keys: readonly number[], first: number): [index: number, cursor: Cursor | undefined] {
    const slice = keys.slice(first, first + KEYS_A_STATEMENT);
    // An element's edges are added only once all of them have been read, in the order that a hub's have.
    let [index, edges]: [number, FoundEdge[]] = [0, []];
    const addAll = (): void => {
      if (edges.length > 1) edges.sort(([, a], [, b]) => Number(a > b) - Number(a < b));
      for (const [, shape, row] of edges)
        if (this.#wants(shape)) this.#add(first + index, slice[index] ?? 0, shape, row);
      this.#edgesLeft -= edges.length;
    };
    const finished = this.#store.bulkEdges.visitAt(slice, this.#traversal, (edge) => {
      if (edge[0] !== index) {
        addAll();
        [index, edges] = [edge[0], []];
      }
      return this.#hasRoom && edges.push(edge) <= Math.min(HUB_THRESHOLD, this.#edgesLeft);
    });
    if (!finished) return [first + index, START];
    addAll();
    return [first + slice.length, undefined];
  }

  /** Reads one element's edges, shape by shape. Returns where it stopped, or undefined if it read them all. */
  #readOneElement(key: number, index: number, [firstShape, firstPosition]: Cursor): Cursor | undefined {
    for (const shape of this.#store.edges.shapesAt(key, firstShape)) {
      let after = shape === firstShape ? firstPosition : BEFORE_ALL;
      if (!this.#hasRoom) return [shape, after];
      for (let isLast = !this.#wants(shape); !isLast; ) {
        const limit = Math.min(this.#edgesLeft, EDGES_A_STATEMENT);
        const rows = this.#store.edges.page(key, shape, after, limit);
        for (const row of rows) {
          this.#add(index, key, shape, row);
          this.#edgesLeft--;
          after = [row[0], row[1], row[2], row[3]];
          if (!this.#hasRoom) return [shape, after];
        }
        isLast = rows.length < limit;
      }
      this.#edgesLeft -= STATEMENT_COST;
    }
    this.#edgesLeft -= STATEMENT_COST;
    return undefined;
  }

  #wants(shape: Shape): boolean {
    const wanted =
      this.#wanted.get(shape) ??
      (follows(this.#traversal, shape) && (this.#farKinds?.includes(partsOf(shape).farKind) ?? true));
    this.#wanted.set(shape, wanted);
    return wanted;
  }

  #add(index: number, key: number, shape: Shape, edge: EdgeRow): void {
    const [farTag, , relTag] = edge;
    if (this.#readable && !(this.#readable.has(farTag) && this.#readable.has(relTag))) return;
    if (!(this.#past ? this.#past.accepts(key, edge) : isLiveLocally(this.#graph, edge))) return;
    this.#edgeLists.add(index, shape, edge);
  }
}

/** Whether an edge's relationship and far end are live. Either one is assumed to be if another partition holds it. */
function isLiveLocally(graph: Graph, [farTag, far, relTag, rel]: EdgeRow): boolean {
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
  return Array.from(store.edges.shapesAt(key), (shape) => {
    const [first] = store.edges.page(key, shape, BEFORE_ALL, 1);
    return [shape, first !== undefined && first[0] === HERE && first[2] === HERE && isLiveLocally(graph, first)];
  });
}
