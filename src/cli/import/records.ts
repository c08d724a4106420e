// What a reader makes of a file, and what the import then writes.
import type { Value, ValueType } from "../../client/commands.ts";

/** Where something stands in the input. It is shown as `file:line`, or `file (part)`, or with both. */
export interface Place {
  file: string;
  /** Counted from 1. In a workbook it is the row. */
  line?: number | undefined;
  /** A sheet, or a path such as `items[3]`. */
  part?: string | undefined;
}

/** A node, which is found by `keys` or else created. */
export interface NodeFields {
  kind: string;
  /** The attributes of `state` that identify it. A child may have none. */
  keys: readonly string[];
  /** Integers beyond 2^53 are `bigint`. */
  state: Record<string, Value>;
  types?: Record<string, ValueType> | undefined;
  /** Attributes to remove, because the input has no value for them. */
  void?: readonly string[] | undefined;
  /** Whether `state` is all that the source knows of the node, so that it replaces the source's view. */
  complete?: boolean | undefined;
}

/** A node with what hangs on it. */
export interface NodeTree extends NodeFields {
  /** A name for links to use, in any later record of the same source. Each is held in memory until the source ends. */
  ref?: string | undefined;
  children?: readonly Child[] | undefined;
  links?: readonly Link[] | undefined;
}

/** `role:kind:otherRole`, seen from the node that it starts at. */
export interface Relationship {
  role: string;
  kind: string;
  otherRole: string;
  state?: Record<string, Value> | undefined;
}

/** A node that is looked for among its parent's neighbours only, such as a host's `eth0`. */
export interface Child {
  relationship: Relationship;
  node: NodeTree;
}

/** A node of an earlier record, by its `ref`, or one that is found or created. */
export type Target = { ref: string } | NodeFields;

export interface Link {
  relationship: Relationship;
  to: Target;
}

export type ImportRecord =
  | { type: "node"; place: Place; node: NodeTree }
  /** A `ref` that no earlier record had fails the link. */
  | ({ type: "link"; place: Place; from: Target } & Link)
  /** An item that cannot be imported. The others still are, but the command exits with 1 and sweeps nothing. */
  | { type: "failure"; place: Place; message: string }
  /** Something that the user should know, and that is no failure. `stopsSweep` marks input that may be incomplete. */
  | { type: "notice"; place: Place; message: string; stopsSweep?: boolean }
  /**
   * The source could not look at this node. It is reported, and a sweep keeps the node that has these keys, with what
   * the `keep` traversals (`role:RelKind:role:NodeKind`) lead to from it. Nothing is created or changed.
   */
  | { type: "unreachable"; place: Place; message: string; node: NodeFields; keep: readonly string[] };

/** A fault that ends the reading of a file. A reader throws it, and it counts as a failure at that place. */
export class InputError extends Error {
  readonly place: Place;

  constructor(place: Place, message: string) {
    super(message);
    this.place = place;
  }
}

export function spellPlace({ file, line, part }: Place): string {
  return `${file}${line === undefined ? "" : `:${line}`}${part === undefined ? "" : ` (${part})`}`;
}
