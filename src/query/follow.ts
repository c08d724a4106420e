import { key } from "../language/syntax.ts";
import type { Value } from "../language/values.ts";
import { mayRead } from "../model/access.ts";
import { type ElementId, kindOf, type PartitionId, partitionOf } from "../model/ids.ts";
import { append } from "../model/lists.ts";
import { type End, type Ends, follows, partsOf, type Shape, shapeBetween, type Traversal } from "../model/shapes.ts";
import type { EdgeList, HopReply } from "../protocol/search.ts";
import type { SearchContext } from "./context.ts";
import { indexesByPartition, read, refill, scan, visited } from "./read.ts";
import { has, type Ref, type RefSet, toSet } from "./refs.ts";

/** The most edges that one call to a partition reads. */
const EDGES_A_CALL = 30_000;

/** Estimated bytes of one edge of a destroyed relationship. */
const DESTROYED_EDGE_BYTES = 250;

/**
 * Is called for each relationship that the token may read along with both ends. Returning false stops the traversal.
 */
export type EdgeVisitor = (from: Ref, far: Ref, rel: Ref, shape: Shape) => unknown;

/**
 * Follows the live relationships of every element in `frontier`. A caller that expects to stop early passes a small
 * `firstCallEdges`, and each further call then reads four times as many.
 */
export async function follow(
  context: SearchContext,
  frontier: RefSet,
  traversal: Traversal,
  visit: EdgeVisitor,
  firstCallEdges = EDGES_A_CALL,
): Promise<void> {
  const readable = context.access.read_partitions;
  let isEnded = false;
  await context.inParallel(indexesByPartition(context, frontier), async ([partition, source], betweenCalls) => {
    const indexes: number[] = [];
    let after: string | undefined;
    for (let step = 0; !isEnded && refill(indexes, source); step++) {
      if (step > 0) await betweenCalls();
      const keys = indexes.map((index) => context.refs.keyOf(frontier[index] ?? 0));
      const maxEdges = Math.min(firstCallEdges * 4 ** step, EDGES_A_CALL);
      const reply: HopReply = await context.callPartition(partition, "hop", {
        keys,
        traversal,
        readable,
        after,
        maxEdges,
      });
      const edgeLists = reply.edgeLists.map((edgeList) => withRefs(context, edgeList));
      const live = await liveRemoteElements(context, partition, edgeLists);
      for (const { shape, farPartition, relPartition, from, far, rel } of edgeLists) {
        context.countFollowed(from.length);
        from.forEach((at, edge) => {
          const [farRef = 0, relRef = 0] = [far[edge], rel[edge]];
          const isLive =
            (farPartition === partition || has(live, farRef)) && (relPartition === partition || has(live, relRef));
          isEnded ||= isLive && visit(frontier[indexes[at] ?? 0] ?? 0, farRef, relRef, shape) === false;
        });
      }
      indexes.splice(0, reply.done);
      after = reply.after;
    }
  });
}

/** The same edges, with refs in place of the keys in `far` and `rel`. */
function withRefs({ refs }: SearchContext, edgeList: EdgeList): EdgeList {
  const { farKind, relKind } = partsOf(edgeList.shape);
  const farOffset = refs.keyOffset(edgeList.farPartition, farKind, edgeList.far[0] ?? 0);
  const relOffset = refs.keyOffset(edgeList.relPartition, `r${relKind}`, edgeList.rel[0] ?? 0);
  return {
    ...edgeList,
    far: edgeList.far.map((far) => far + farOffset),
    rel: edgeList.rel.map((rel) => rel + relOffset),
  };
}

/**
 * Which of the edges' relationships and far ends in other partitions are live. An edge is written and removed
 * separately from those, so only their own partitions can tell.
 */
function liveRemoteElements(context: SearchContext, here: PartitionId, edgeLists: EdgeList[]): Promise<RefSet> {
  const remote = toSet(
    edgeLists.flatMap(({ farPartition, relPartition, far, rel }) =>
      (farPartition === here ? [] : far).concat(relPartition === here ? [] : rel),
    ),
  );
  return visited(remote, (visit) => read(context, remote, { liveness: "live" }, visit));
}

/** Visits the two ends of each relationship. The caller has to check that the token may read those ends. */
export function readEnds(context: SearchContext, rels: RefSet, visit: (rel: Ref, ends: Ends) => void): Promise<void> {
  const endOf = (role: Value, id: Value): End => ({ role: String(role), id: String(id) as ElementId });
  return read(context, rels, { liveness: "any", columns: [key("ends")] }, (index, [ends]) => {
    if (Array.isArray(ends)) visit(rels[index] ?? 0, [endOf(ends[0], ends[1]), endOf(ends[2], ends[3])]);
  });
}

/** The traversal that follows the edges of this shape, and no others. */
export function traversalOf(shape: Shape): Traversal {
  const { role, relKind, farRole, farKind } = partsOf(shape);
  return [role, relKind, farRole, farKind.slice(1)];
}

export function isReadable({ access }: SearchContext, { id }: End): boolean {
  return mayRead(access, partitionOf(id));
}

type DestroyedEdges = Map<Ref, [far: Ref, rel: Ref, shape: Shape][]>;

const destroyedEdges = new WeakMap<SearchContext, Map<string, DestroyedEdges>>();

/** Follows destroyed relationships. They have no edges any more, so all of their kind are read, once for a search. */
export async function followDestroyed(
  context: SearchContext,
  frontier: RefSet,
  traversal: Traversal,
  visit: EdgeVisitor,
): Promise<void> {
  const known = destroyedEdges.get(context) ?? new Map<string, DestroyedEdges>();
  const edges = known.get(traversal.join()) ?? (await readDestroyedEdges(context, traversal));
  destroyedEdges.set(context, known.set(traversal.join(), edges));
  for (const from of frontier) {
    const own = edges.get(from) ?? [];
    context.countFollowed(own.length);
    for (const edge of own) visit(from, ...edge);
  }
}

async function readDestroyedEdges(context: SearchContext, traversal: Traversal): Promise<DestroyedEdges> {
  const { refs, memory } = context;
  const partitions = (await context.partitions(null)).map(({ id }) => id);
  const kinds = traversal[1] ? [traversal[1]] : null;
  const rels = await scan(context, partitions, { prefix: "r", kinds, liveness: "destroyed", where: undefined });
  const edges: DestroyedEdges = new Map();
  await readEnds(context, rels, (rel, [first, second]) => {
    if (!isReadable(context, first) || !isReadable(context, second)) return;
    for (const [near, far] of [
      [first, second],
      [second, first],
    ] as const) {
      const shape = shapeBetween(near, refs.kindOf(rel), far);
      if (!follows(traversal, shape)) continue;
      memory.hold(DESTROYED_EDGE_BYTES);
      const from = refs.of(near.id);
      append(edges, from, [refs.of(far.id), rel, shape]);
    }
  });
  return edges;
}

/** Goes from each relationship to those of its ends that have the role and kind given. */
export function followEnds(
  context: SearchContext,
  rels: RefSet,
  [role, kind]: Traversal,
  visit: (rel: Ref, end: Ref) => void,
): Promise<void> {
  return readEnds(context, rels, (rel, ends) => {
    for (const end of ends) {
      const isWanted = (!role || role === end.role) && (!kind || kind === kindOf(end.id).slice(1));
      if (isWanted && isReadable(context, end)) visit(rel, context.refs.of(end.id));
    }
  });
}
