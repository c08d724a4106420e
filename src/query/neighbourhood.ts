import { type ElementId, keyOf, partitionOf } from "../model/ids.ts";
import { CONNECTION_LIMITS, type Neighbourhood } from "../model/neighbourhood.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { SearchContext } from "./context.ts";
import { callsToDescribe, describe } from "./describe.ts";
import { follow, traversalOf } from "./follow.ts";
import { indexesByPartition } from "./read.ts";
import { type Ref, type RefSet, toSet } from "./refs.ts";

/** How many edges the first call reads when one live edge is all that is needed. */
const FIRST_HOP_EDGES = 4;

export interface NeighbourhoodOptions {
  /** The steps that may be taken. */
  traversals: Traversal[];
  depth: number;
  maxNodes: number;
}

/**
 * The nodes and links within `depth` steps of an element, which has to exist. They come nearest first, and those that
 * are equally near in the order of their ids, since partitions answer in any order.
 */
export async function neighbourhood(
  context: SearchContext,
  id: ElementId,
  { traversals, depth, maxNodes }: NeighbourhoodOptions,
): Promise<Neighbourhood> {
  const maxLinks = Math.max(maxNodes, CONNECTION_LIMITS.graphNodes) * CONNECTION_LIMITS.linksANode;
  const [reached, rels] = [new Set([context.refs.of(id)]), new Set<Ref>()];
  const [nodeLevels, relLevels]: [Ref[][], Ref[][]] = [[[...reached]], []];
  let truncated = false;
  const visit = (_: Ref, far: Ref, rel: Ref): boolean => {
    truncated ||= (reached.size === maxNodes && !reached.has(far)) || (rels.size === maxLinks && !rels.has(rel));
    if (truncated) return false;
    reached.add(far);
    rels.add(rel);
    return true;
  };
  for (let level = 0; level < depth && !truncated; level++) {
    const frontier = toSet(nodeLevels[level] ?? []);
    if (frontier.length === 0) break;
    const partitions = indexesByPartition(context, frontier).length;
    const [nodesBefore, relsBefore] = [reached.size, rels.size];
    for (const traversal of traversals) {
      truncated ||= context.callsLeft < partitions + callsToDescribe(context);
      if (!truncated) await follow(context, frontier, traversal, visit, 2 * maxNodes);
    }
    nodeLevels.push([...reached].slice(nodesBefore).sort(context.refs.compare));
    relLevels.push([...rels].slice(relsBefore).sort(context.refs.compare));
  }
  const graph = await describe(context, nodeLevels.flat(), relLevels.flat(), "any");
  return truncated ? { ...graph, truncated } : graph;
}

/** The traversals that lead from an element to something that the token may read. The element has to exist. */
export async function traversalsFrom(context: SearchContext, id: ElementId): Promise<string[]> {
  const shapes = await context.callPartition(partitionOf(id), "shapes", keyOf(id));
  return specsThatLead(context, toSet([context.refs.of(id)]), shapes);
}

/** Those of some elements' shapes that lead to something live that the token may read, as traversals. */
export async function specsThatLead(
  context: SearchContext,
  start: RefSet,
  shapes: Iterable<[Shape, isKnownLive: boolean]>,
): Promise<string[]> {
  const specs = new Set<string>();
  for (const [shape, isKnownLive] of shapes) {
    const traversal = traversalOf(shape);
    const found = (): false => {
      specs.add(traversal.join(":"));
      return false;
    };
    if (isKnownLive) found();
    else await follow(context, start, traversal, found, FIRST_HOP_EDGES);
  }
  return [...specs];
}
