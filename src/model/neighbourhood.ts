import type { ElementId } from "./ids.ts";

// The limits and the reply of the graph route and the path route.

export const CONNECTION_LIMITS = {
  /** Values of `traverse` in one request. Each takes its own calls. */
  traversals: 20,
  /** The greatest `depth` of a graph that is given as a number. */
  graphDepth: 10,
  /** Nodes in a graph, unless `max_nodes` is given, and the most that it can ask for. */
  graphNodes: 500,
  mostGraphNodes: 10_000,
  /** Links in a graph, for each node that it may have. */
  linksANode: 4,
  /** Nodes that the search for a path reaches, and relationships that it follows, from both ends together. */
  pathNodes: 500_000,
  pathEdges: 2_000_000,
} as const;

export interface GraphNode {
  id: ElementId;
  kind: string;
  name: string | null;
  short_name: string | null;
}

export interface GraphLink {
  rel_id: ElementId;
  kind: string;
  src_id: ElementId;
  src_role: string;
  tgt_id: ElementId;
  tgt_role: string;
}

export interface Neighbourhood {
  nodes: GraphNode[];
  links: GraphLink[];
  truncated?: true;
}
