import type { ElementId } from "../model/ids.ts";
import type { Traversal } from "../model/shapes.ts";

// The tree of a checked query. It is plain JSON, since parts of it are sent to partitions. Its SHOW clause is also
// stored for later pages, so the field names and `type` values are part of the storage format.

export const FLAGS = [
  "include_destroyed",
  "exclude_current",
  "no_segment",
  "find_relationships",
  "suppress_default_links",
] as const;
export type Flag = (typeof FLAGS)[number];

export type Inequality = "<" | "<=" | ">" | ">=";
export type Comparison = "=" | "in" | Inequality;
export type Arithmetic = "+" | "-" | "*" | "/";
export type TextTest = "substring" | "subword" | "matches";

export type Expression =
  | { type: "constant"; value: string | boolean | null }
  /** As text, so that no digit is lost. */
  | { type: "number"; text: string }
  | { type: "attribute"; name: string }
  | { type: "key"; name: Key }
  | { type: "list" | "and" | "or"; operands: Expression[] }
  | { type: "not" | "defined"; operands: [Expression] }
  | { type: Comparison | Arithmetic | TextTest; operands: [Expression, Expression] }
  /** `a.b`, `a["b"]` or `a[0]`: the holder, and the name or position. */
  | { type: "member"; operands: [Expression, Expression] }
  | { type: "call"; name: string; operands: Expression[] }
  /** One of a group's keys or aggregates, by its position in the `Summary`. */
  | { type: "cell"; index: number }
  | Subquery;

/**
 * A property of the element itself. Queries can write `#id`, `#partition` and `#`. The others are internal: the values
 * of its attributes, their names, and a relationship's ends as [role, id, role, id].
 */
export type Key = "id" | "partition" | "self" | "values" | "names" | "ends";

/**
 * A traversal inside an expression: a key expression such as `#:::Host.name`, or a NODECOUNT. It may cross partitions,
 * so the Worker evaluates it and sends its value to the partition along with the rest of the expression.
 */
export interface Subquery {
  /** Stored results contain this spelling, which is why it differs from the name of the type. */
  type: "reach";
  steps: Step[];
  /** What to evaluate on each element reached. Without it, the value is the number of those elements. */
  take?: Expression;
  /** Makes the value a list even if no element or only one is reached. */
  alwaysList?: boolean;
}

export interface Step {
  /** `into` leads from a node to its relationships, and from a relationship to its ends. `out` does only the second. */
  mode: "traverse" | "expand" | "into" | "out";
  traversal: Traversal;
  flags: Flag[];
  where?: Expression | undefined;
}

export type Start =
  /** Null stands for every kind, and for every partition that the token may read. */
  { type: "search"; kinds: string[] | null; partitions: string[] | null } | { type: "lookup"; ids: ElementId[] };

export interface Column {
  heading: string;
  value: Expression;
  explode?: boolean;
}

export interface Ordering {
  by: Expression;
  descending: boolean;
}

export const PROCESSES = ["unique", "countUnique"] as const;
export type Process = (typeof PROCESSES)[number];

export const AGGREGATES = ["count", "sum", "min", "max", "avg"] as const;
export type AggregateName = (typeof AGGREGATES)[number];

export interface Aggregate {
  name: AggregateName;
  /** The position in `show` of the column that it is worked out from. Without one, it counts rows. */
  input?: number | undefined;
}

/**
 * What the Worker does with the rows of `show` once they are made. Its expressions read cells: first the `keys` leading
 * columns of `show`, and then the aggregates.
 */
export interface Summary {
  keys: number;
  aggregates: Aggregate[];
  /** If present, the rows with equal keys form a group, and each group gives one row of these columns. */
  columns?: Column[] | undefined;
  having?: Expression | undefined;
  order: Ordering[];
}

export interface Search {
  start: Start;
  flags: Flag[];
  where?: Expression | undefined;
  steps: Step[];
  order: Ordering[];
  show: (Column | "*")[];
  process?: Process | undefined;
  summary?: Summary | undefined;
  /** The most rows in each result set. */
  limit?: number | undefined;
}

/** Whether a search or a step accepts live elements, destroyed ones, or both. */
export type Liveness = "live" | "destroyed" | "any";

export function livenessOf(flags: readonly Flag[]): Liveness {
  if (flags.includes("exclude_current")) return "destroyed";
  return flags.includes("include_destroyed") ? "any" : "live";
}

/** The subqueries in these expressions, in the order in which `Compiler` numbers them. Nested ones are left out. */
export function subqueriesOf(expressions: readonly (Expression | undefined)[]): Subquery[] {
  return expressions.flatMap((expression) => {
    if (expression?.type === "reach") return [expression];
    return expression && "operands" in expression ? subqueriesOf(expression.operands) : [];
  });
}

/** The aggregate that an expression calls at its top, if any. */
export function aggregateOf(expression: Expression): AggregateName | undefined {
  return expression.type === "call" ? AGGREGATES.find((name) => name === expression.name) : undefined;
}

export function hasAggregate(expression: Expression): boolean {
  return aggregateOf(expression) !== undefined || ("operands" in expression && expression.operands.some(hasAggregate));
}

/** Whether an expression has the same value for every element. */
export function isConstant(expression: Expression): boolean {
  if (aggregateOf(expression)) return false;
  if ("operands" in expression) return expression.operands.every(isConstant);
  return expression.type === "constant" || expression.type === "number";
}

/** Splits `a AND b AND c` into its parts. */
export function conjunctsOf(condition: Expression | undefined): Expression[] {
  if (!condition) return [];
  return condition.type === "and" ? condition.operands.flatMap(conjunctsOf) : [condition];
}

export function allOf(conditions: Expression[]): Expression | undefined {
  return conditions.length > 1 ? { type: "and", operands: conditions } : conditions[0];
}

export function isOneOf(subject: Expression, choices: Expression[]): Expression {
  return { type: "in", operands: [subject, { type: "list", operands: choices }] };
}

export const constant = (value: string | boolean | null): Expression => ({ type: "constant", value });
export const attribute = (name: string): Expression => ({ type: "attribute", name });
export const key = (name: Key): Expression => ({ type: "key", name });
