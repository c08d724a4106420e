// What a mapping file says, once it has been checked.
import type { ValueType } from "../../../client/commands.ts";
import type { Relationship } from "../records.ts";
import type { TableOptions } from "./documents.ts";
import type { Expression } from "./expression.ts";

/** An expression, with the field or attribute that it is for and its line in the mapping. */
export interface Formula {
  name: string;
  line: number;
  expression: Expression;
}

export interface NodeRule {
  line: number;
  kind: string;
  each: Formula | undefined;
  variables: Formula[];
  /** The first set whose attributes all have values is the key. */
  keys: string[][];
  state: Formula[];
  types: Record<string, ValueType>;
  ref: Formula | undefined;
  unreachable: Formula | undefined;
  children: RelatedRule[];
  links: (RelatedRule | RefRule)[];
}

/** A child, or a link to a node that is found or created by its key. */
export interface RelatedRule extends NodeRule {
  relationship: Relationship;
}

/** A link to the nodes that have a `ref`. */
export interface RefRule {
  kind: string;
  relationship: Relationship;
  to: Formula;
  optional: boolean;
}

export interface Mapping extends TableOptions {
  /** The mapping's own file, for messages. */
  file: string;
  name: string | undefined;
  /** What becomes of an item that has an earlier item's key and other values. */
  repeats: "fail" | "first";
  /** Whether a link looks for a ref in its own file only, or then also in the others. */
  refs: "file" | "all";
  variables: Formula[];
  nodes: NodeRule[];
  /** The names that expressions use and no `let` defines. Each has to be a built-in function. */
  undefinedNames: { name: string; line: number }[];
}
