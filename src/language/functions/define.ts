import type { Expression } from "../syntax.ts";
import { type ElementValue, isTagged, lengthOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";

export interface SearchFunction {
  /** The fewest and the most arguments. */
  arity: [least: number, most?: number];
  /** Returns null for an argument of the wrong type, so that one odd element does not fail a whole search. */
  apply(values: Value[], work: WorkMeter): Value;
  /** Applies it to each target of its first argument by itself, so that a test on the result holds for any of them. */
  keepsTargets?: boolean;
  /**
   * Throws if an argument can never be right. It runs when the query is parsed, and is given the value of each argument
   * that is constant, and undefined for the others.
   */
  check?(constants: Value[]): void;
  /** Gives an expression to stand for the call, where it reads what an element as a value does not hold. */
  rewrite?(operands: [Expression, ...Expression[]], rewriter: Rewriter): Expression | undefined;
  /** In place of `apply`, for a function whose first argument has to be `#`. `rest` has the other arguments. */
  ofStored?(stored: Stored, rest: Value[], work: WorkMeter): Value;
}

/** Builds expressions while a query is parsed. */
export interface Rewriter {
  /** Checks the size of a new expression. */
  node(expression: Expression): Expression;
  member(holder: Expression, key: Expression): Expression;
  /** `expression` on the element or elements that `holder` stands for. Undefined unless it is `#` or a traversal. */
  onElement(holder: Expression, expression: Expression): Expression | undefined;
}

export type Functions = Record<string, SearchFunction>;

/** What is stored about an element beside its state, which only its partition can look up. */
export interface Stored {
  sources(): readonly Sighting[];
  /** Its versions from the one that it had at `time` on, oldest first, with the values of the attribute `name`. */
  versions(time: number, name?: string): Version[];
}

/** What an attribute held from a time, in Unix milliseconds, until the next version. */
export interface Version {
  since: number;
  value: Value;
}

/** One source of an element. Times are Unix milliseconds. */
export interface Sighting {
  /** Null for what a node held before its kind was listed. */
  source: string | null;
  isHolder: boolean;
  lastSeen: number;
  missingSince: number | null;
}

/** The work of a call, apart from that on its text. */
export const CALL_COST = 100;

/** Defines a function of one value. If its first argument is a list, it is applied to each item. */
export function forEachItem(
  arity: SearchFunction["arity"],
  apply: (item: Value, rest: Value[], work: WorkMeter) => Value,
): SearchFunction {
  return {
    arity,
    keepsTargets: true,
    apply([first, ...rest], work) {
      const cost = CALL_COST + lengthOf(rest);
      let made = 0;
      const each = (value: Value): Value => {
        work.charge(cost);
        if (Array.isArray(value)) return value.map(each);
        const result = apply(value, rest, work) ?? null;
        made += lengthOf(result);
        work.checkLength(made);
        return result;
      };
      return each(first);
    },
  };
}

export function forEachString(
  arity: SearchFunction["arity"],
  apply: (text: string, rest: Value[], work: WorkMeter) => Value,
): SearchFunction {
  return forEachItem(arity, (value, rest, work) => (typeof value === "string" ? apply(value, rest, work) : null));
}

export function forEachElement(
  arity: SearchFunction["arity"],
  apply: (element: ElementValue, rest: Value[], work: WorkMeter) => Value,
): SearchFunction {
  return forEachItem(arity, (value, rest, work) =>
    isTagged(value) && value.type === "element" ? apply(value, rest, work) : null,
  );
}
