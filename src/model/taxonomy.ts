// The reply of /taxonomy/nodekinds/{kind}.

/** JSON's types, with numbers told apart, and the types that a write can declare. */
export const ATTRIBUTE_TYPES = [
  "string",
  "integer",
  "float",
  "boolean",
  "date-time",
  "byte",
  "image",
  "list",
  "object",
  "null",
] as const;
export type AttributeType = (typeof ATTRIBUTE_TYPES)[number];

export interface NodeKind {
  name: string;
  /** Live nodes. */
  count: number;
  /** `type` is the most common type but null. `types` is there if the attribute has several, the most common first. */
  attrs: { name: string; type: AttributeType; types?: AttributeType[] }[];
  /** The traversals that lead somewhere, as `role:RelKind:role:NodeKind`. */
  rels: { spec: string }[];
  /** Present if the lists may be incomplete: how many of the nodes they come from. */
  sampled?: number;
}

export const TAXONOMY_LIMITS = {
  /** Nodes that are read, and the partitions that they come from. */
  nodes: 2_000,
  partitions: 20,
  /** Entries in each of a kind's two lists. */
  entries: 2_000,
} as const;
