import type { Attributes } from "../model/attributes.ts";
import { CairnError } from "../model/errors.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";
import type { Ends } from "../model/shapes.ts";
import { FUNCTIONS, type Sighting } from "./functions.ts";
import { calculate, equals, itemsOf, textTest } from "./operators.ts";
import { type Comparison, type Expression, isConstant, type Key } from "./syntax.ts";
import {
  compare,
  fingerprintOf,
  isMissing,
  isTrue,
  lengthOf,
  parseNumber,
  type Value,
  valueOfAttribute,
} from "./values.ts";
import type { WorkMeter } from "./work.ts";

/** An element as an expression sees it. */
export interface Subject {
  readonly id: ElementId;
  readonly attributes: Attributes;
  readonly header: { created: number; modified: number; destroyed: number | null; ends?: Ends | undefined };
}

/** Evaluates an expression on an element. `subqueryValues` has that element's value for each subquery. */
export type Evaluator = (subject: Subject, subqueryValues: readonly Value[]) => Value;

const KEYS: Record<Key, (subject: Subject) => Value> = {
  id: ({ id }) => id,
  partition: ({ id }) => partitionOf(id),
  self: ({ id, header: { created, modified, destroyed } }) => ({
    type: "element",
    text: id,
    created,
    modified,
    destroyed,
  }),
  values: ({ attributes }) => Object.keys(attributes.state).map((name) => valueOfAttribute(attributes, name)),
  names: ({ attributes }) => Object.keys(attributes.state),
  ends: ({ header }) => header.ends?.flatMap(({ role, id }) => [role, id]),
};

const ORDERS: Record<Exclude<Comparison, "=" | "in">, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/**
 * Turns expressions into closures. Subqueries are numbered as they are compiled, so expressions have to be compiled in
 * the order in which they were passed to `subqueriesOf`.
 */
export class Compiler {
  readonly #work: WorkMeter;
  readonly #sourcesOf: (subject: Subject) => readonly Sighting[];
  #subqueries = 0;

  constructor(work: WorkMeter, sourcesOf: (subject: Subject) => readonly Sighting[] = () => []) {
    this.#work = work;
    this.#sourcesOf = sourcesOf;
  }

  /** The value of an expression that needs no element. */
  constant(expression: Expression): Value {
    return (this.#build(expression) as () => Value)();
  }

  compile(expression: Expression): Evaluator {
    if (!isConstant(expression)) return this.#build(expression);
    const value = this.constant(expression);
    return () => value;
  }

  /** An operand is charged by its length, which bounds whatever is then done with it. */
  #operand(expression: Expression): Evaluator {
    const evaluate = this.compile(expression);
    return (subject, subqueryValues) => {
      const value = evaluate(subject, subqueryValues);
      this.#work.charge(lengthOf(value));
      return value;
    };
  }

  #build(expression: Expression): Evaluator {
    const work = this.#work;
    switch (expression.type) {
      case "constant":
        return () => expression.value;
      case "number":
        return () => parseNumber(expression.text);
      case "attribute":
        return ({ attributes }) => valueOfAttribute(attributes, expression.name);
      case "key":
        return KEYS[expression.name];
      case "reach": {
        const at = this.#subqueries++;
        return (_, subqueryValues) => subqueryValues[at];
      }
      case "list":
        return this.#withValues(expression.operands, (values) => {
          work.chargeForValue(lengthOf(values));
          return values.map((value) => value ?? null);
        });
      case "call":
        return this.#call(expression.name, expression.operands);
      case "and":
      case "or":
        return this.#shortCircuit(expression.type === "or", expression.operands);
      case "not":
      case "defined": {
        const [operand, isFalse] = [this.#operand(expression.operands[0]), expression.type === "not"];
        return (subject, subqueryValues) =>
          isFalse ? !isTrue(operand(subject, subqueryValues)) : !isMissing(operand(subject, subqueryValues));
      }
      case "=":
        return this.#test(expression.operands, (right) => (left) => equals(left, right));
      case "in":
        return this.#test(expression.operands, (right) => {
          const fingerprints = new Set(itemsOf(right).map(fingerprintOf));
          return (left) => left !== undefined && fingerprints.has(fingerprintOf(left));
        });
      case "<":
      case "<=":
      case ">":
      case ">=": {
        const holds = ORDERS[expression.type];
        return this.#test(expression.operands, (right) => (left) => holds(compare(left, right) ?? Number.NaN));
      }
      case "substring":
      case "subword":
      case "matches": {
        const { type } = expression;
        return this.#test(expression.operands, (right) => textTest(type, right, work));
      }
      default: {
        const { type } = expression;
        return this.#withValues(expression.operands, ([left, right]) => calculate(type, left, right, work));
      }
    }
  }

  #call(name: string, operands: Expression[]): Evaluator {
    const { apply, ofSources } = FUNCTIONS.get(name) ?? {};
    if (!ofSources) return this.#withValues(operands, (values) => apply?.(values, this.#work));
    const [operand] = operands;
    if (operand?.type === "key" && operand.name === "self") return (subject) => ofSources(this.#sourcesOf(subject));
    throw new CairnError(400, `${name}() takes only #, the element itself; to ask about a neighbour, TRAVERSE to it`);
  }

  #withValues(operands: Expression[], apply: (values: Value[]) => Value): Evaluator {
    const evaluators = operands.map((operand) => this.#operand(operand));
    return (subject, subqueryValues) => apply(evaluators.map((evaluate) => evaluate(subject, subqueryValues)));
  }

  /** AND and OR: returns the first operand whose truth is `stopAt`, or else the last one. */
  #shortCircuit(stopAt: boolean, operands: Expression[]): Evaluator {
    const evaluators = operands.map((operand) => this.#operand(operand));
    return (subject, subqueryValues) => {
      let value: Value;
      for (const evaluate of evaluators) {
        value = evaluate(subject, subqueryValues);
        if (isTrue(value) === stopAt) break;
      }
      return value;
    };
  }

  /** A right-hand side that is constant is prepared once. */
  #test([left, right]: [Expression, Expression], prepare: (right: Value) => (left: Value) => boolean): Evaluator {
    const first = this.#operand(left);
    if (isConstant(right)) {
      const holds = prepare(this.constant(right));
      return (subject, subqueryValues) => holds(first(subject, subqueryValues));
    }
    const second = this.#operand(right);
    return (subject, subqueryValues) => prepare(second(subject, subqueryValues))(first(subject, subqueryValues));
  }
}
