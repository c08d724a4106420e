import type { ElementId } from "./ids.ts";

// The reply of the graph route.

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
