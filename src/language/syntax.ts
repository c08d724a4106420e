import type { ElementId } from "../model/ids.ts";
import type { Traversal } from "../model/shapes.ts";

// A checked query. It is plain JSON, since parts of it travel to partitions and are kept for later pages.

export const FLAGS = ["include_destroyed", "exclude_current", "no_segment", "find_relationships"] as const;
export type Flag = (typeof FLAGS)[number];

export type Comparison = "=" | "<" | "<=" | ">" | ">=" | "in";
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
  | { type: "call"; name: string; operands: Expression[] }
  | Reach;

/**
 * What an element tells of itself. No query can spell the last three by themselves: they are the list of its
 * attributes' values, the list of their names, and a relationship's role, id, role and id.
 */
export type Key = "id" | "partition" | "self" | "values" | "names" | "ends";

/** What lies beyond an element's relationships. A partition cannot know it alone, so it is given the answer. */
export interface Reach {
  type: "reach";
  steps: Step[];
  /** What to take from each element reached. Without it, they are counted. */
  take?: Expression;
  /** Gives a list also for no element or for one. */
  alwaysList?: boolean;
}

export interface Step {
  /** `into` leads from a node to its relationships, and from a relationship to its ends. */
  mode: "traverse" | "expand" | "into";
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

export interface Search {
  start: Start;
  flags: Flag[];
  where?: Expression | undefined;
  steps: Step[];
  order: Ordering[];
  show: (Column | "*")[];
  process?: Process | undefined;
}

/** Which elements a search or a step takes, by whether they were destroyed. */
export type Standing = "live" | "destroyed" | "any";

export function standingOf(flags: readonly Flag[]): Standing {
  if (flags.includes("exclude_current")) return "destroyed";
  return flags.includes("include_destroyed") ? "any" : "live";
}

/** The reaches in expressions, in the order in which their answers are given. Those within a reach are its own. */
export function reachesOf(expressions: readonly (Expression | undefined)[]): Reach[] {
  return expressions.flatMap((expression) => {
    if (expression?.type === "reach") return [expression];
    return expression && "operands" in expression ? reachesOf(expression.operands) : [];
  });
}

/** Whether an expression has the same value for every element. */
export function isConstant(expression: Expression): boolean {
  if ("operands" in expression) return expression.operands.every(isConstant);
  return expression.type === "constant" || expression.type === "number";
}

/** The conditions that all have to hold for this one to. */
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
