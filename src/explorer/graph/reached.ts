import type { ElementId } from "../../model/ids.ts";
import type { GraphLink, GraphNode, Neighbourhood } from "../../model/neighbourhood.ts";

/** A node that was reached from the start, and the last step of the way there. */
export interface Reached {
  node: GraphNode;
  from: GraphNode;
  link: GraphLink;
  distance: number;
}

/**
 * How the server reached each node of a reply, the nearest first. A link does not say which way it was followed, so
 * this relies on their order: the first link to mention a node is the one that reached it.
 */
export function reachedIn({ nodes, links }: Neighbourhood): Reached[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const distances = new Map<ElementId, number>(nodes.slice(0, 1).map(({ id }) => [id, 0]));
  const reached: Reached[] = [];
  for (const link of links) {
    const [near, far] = distances.has(link.src_id) ? [link.src_id, link.tgt_id] : [link.tgt_id, link.src_id];
    const [from, node, before] = [byId.get(near), byId.get(far), distances.get(near)];
    if (!from || !node || before === undefined || distances.has(far)) continue;
    distances.set(far, before + 1);
    reached.push({ node, from, link, distance: before + 1 });
  }
  return reached;
}
