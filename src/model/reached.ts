import type { GraphLink, GraphNode } from "./neighbourhood.ts";

/** A node that was reached from the start, and the last step of the way there. */
export interface Reached<Node = GraphNode, Link = GraphLink> {
  node: Node;
  from: Node;
  link: Link;
  distance: number;
}

/**
 * How the server reached each node of a graph or a path, the nearest first. A link does not say which way it was
 * followed, so this relies on their order: the first link to mention a node is the one that reached it.
 */
export function reachedIn<Node extends { id: string }, Link extends { src_id: string; tgt_id: string }>(reply: {
  nodes: Node[];
  links: Link[];
}): Reached<Node, Link>[] {
  const byId = new Map(reply.nodes.map((node) => [node.id, node]));
  const distances = new Map(reply.nodes.slice(0, 1).map(({ id }) => [id, 0]));
  const reached: Reached<Node, Link>[] = [];
  for (const link of reply.links) {
    const [near, far] = distances.has(link.src_id) ? [link.src_id, link.tgt_id] : [link.tgt_id, link.src_id];
    const [from, node, before] = [byId.get(near), byId.get(far), distances.get(near)];
    if (!from || !node || before === undefined || distances.has(far)) continue;
    distances.set(far, before + 1);
    reached.push({ node, from, link, distance: before + 1 });
  }
  return reached;
}
