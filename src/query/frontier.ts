import type { KindTag } from "../model/ids.ts";
import type { Traversal } from "../model/shapes.ts";
import type { SearchContext } from "./context.ts";
import { EdgeStream, type FollowedEdge } from "./edge-stream.ts";
import { indexesByPartition } from "./read.ts";
import { type Ref, toSet } from "./refs.ts";

/** Streams that one turn reads, side by side. */
const STREAMS_A_TURN = 6;

/** Edges that one turn reads. A level's first turn reads few, in case the path's other end is the cheaper one. */
export const TURN_EDGES = { fewest: 250, most: 10_000 };

/** In a level's `cost`, this many of its elements count as one edge that has been followed. */
const ELEMENTS_AN_EDGE = 16;

/** A traversal, and the kind of element that it starts at. A blank kind is any. */
export type Move = [nearKind: string, traversal: Traversal];

/** A breadth-first search from one end of a path. It advances in turns, so that a level can be left half read. */
export class Frontier {
  readonly origin: Ref;
  readonly #context: SearchContext;
  readonly #moves: Move[];
  readonly #checksRemote: boolean;
  /** Each element's place in the order of reaching. The three lists are in that order. */
  readonly #places = new Map<Ref, number>();
  readonly #elements: Ref[] = [];
  readonly #parents: Ref[] = [];
  readonly #rels: Ref[] = [];
  /** For each complete level, the place after its last element. */
  readonly #levelEnds = [1];
  /** The unfinished streams of the deepest complete level. They are made at its first turn. */
  #streams: EdgeStream[] | undefined;
  /** The edges that have been followed from that level. */
  #followed = 0;

  constructor(context: SearchContext, origin: Ref, moves: Move[], checksRemote: boolean) {
    this.origin = origin;
    this.#context = context;
    this.#moves = moves;
    this.#checksRemote = checksRemote;
    this.#add({ from: origin, rel: 0, far: origin });
  }

  /** Every element within this many steps has been reached. */
  get depth(): number {
    return this.#levelEnds.length - 1;
  }

  get size(): number {
    return this.#elements.length;
  }

  /** What the level under way has cost. Its size counts for little, so that a large level also gets early turns. */
  get cost(): number {
    return this.#followed + this.#levelSize / ELEMENTS_AN_EDGE;
  }

  /** Whether all that can be reached has been. */
  get isExhausted(): boolean {
    return this.#levelSize === 0;
  }

  get #levelSize(): number {
    return (this.#levelEnds.at(-1) ?? 0) - (this.#levelEnds.at(-2) ?? 0);
  }

  /** The fewest steps to an element, or infinity if it has not been reached. */
  distanceTo(element: Ref): number {
    const place = this.#places.get(element);
    return place === undefined ? Number.POSITIVE_INFINITY : this.#levelEnds.findLastIndex((end) => end <= place) + 1;
  }

  /** The way from an element that has been reached back to the origin. */
  wayBack(element: Ref): { nodes: Ref[]; rels: Ref[] } {
    const way = { nodes: [element], rels: [] as Ref[] };
    for (let place = this.#places.get(element); place; place = this.#places.get(this.#parents[place] ?? 0)) {
      way.nodes.push(this.#parents[place] ?? 0);
      way.rels.push(this.#rels[place] ?? 0);
    }
    return way;
  }

  /**
   * Takes one turn, and visits each element that it is the first to reach. Returns how many edges it followed, or
   * undefined if it would have left the request fewer than `reservedCalls`. It cannot go on after that.
   */
  async advance(reservedCalls: number, visit: (element: Ref) => void): Promise<number | undefined> {
    this.#streams ??= this.#openStreams();
    const streams = this.#streams.splice(0, STREAMS_A_TURN);
    const count = Math.ceil(Math.min(Math.max(this.cost, TURN_EDGES.fewest), TURN_EDGES.most) / streams.length);
    const mayCall = (): boolean => this.#context.callsLeft >= reservedCalls + streams.length;
    if (!mayCall()) return undefined;
    const taken = new Map<EdgeStream, FollowedEdge[] | undefined>();
    await this.#context.inParallel(
      streams,
      async (stream) => void taken.set(stream, await stream.take(count, mayCall)),
    );

    let followed = 0;
    for (const stream of streams) {
      const steps = taken.get(stream);
      if (!steps) return undefined;
      for (const step of steps) {
        if (this.#places.has(step.far)) continue;
        this.#add(step);
        visit(step.far);
      }
      followed += steps.length;
      // An unfinished stream keeps its place at the front, so that only a few streams hold edges at a time.
      if (steps.length === count) this.#streams.unshift(stream);
    }
    this.#followed += followed;
    if (this.#streams.length === 0) {
      [this.#streams, this.#followed] = [undefined, 0];
      this.#levelEnds.push(this.size);
    }
    return followed;
  }

  /**
   * For the rest of this level, follows only the edges that could lead to the other frontier's deepest complete level.
   * The level that this makes is not whole, so the search has to end with it.
   */
  aimAt(other: Frontier): void {
    const kinds = new Set<KindTag>(other.#deepestLevel().map((ref) => this.#context.refs.tagOf(ref)));
    this.#streams ??= this.#openStreams();
    for (const stream of this.#streams) stream.narrowTo([...kinds]);
    this.#followed = 0;
  }

  #deepestLevel(): Ref[] {
    return this.#elements.slice(this.#levelEnds.at(-2) ?? 0, this.#levelEnds.at(-1));
  }

  #add({ from, rel, far }: FollowedEdge): void {
    this.#places.set(far, this.#elements.push(far) - 1);
    this.#parents.push(from);
    this.#rels.push(rel);
  }

  /** A stream for each partition and move. Moves that start at the same kind share their lists of elements. */
  #openStreams(): EdgeStream[] {
    const context = this.#context;
    const level = toSet(this.#deepestLevel());
    return [...Map.groupBy(this.#moves, ([nearKind]) => nearKind)].flatMap(([nearKind, moves]) => {
      const starts = nearKind ? level.filter((ref) => context.refs.kindOf(ref) === nearKind) : level;
      return indexesByPartition(context, starts).flatMap(([partition, indexes]) => {
        const elements = Array.from({ [Symbol.iterator]: () => indexes }, (index) => starts[index] ?? 0);
        return moves.map(
          ([, traversal]) => new EdgeStream(context, partition, elements, traversal, this.#checksRemote),
        );
      });
    });
  }
}
