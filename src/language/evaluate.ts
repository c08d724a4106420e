import type { Attributes } from "../model/attributes.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";
import type { Ends } from "../model/shapes.ts";
import { equalityTest, inequalityTest, spellingOf, type Test } from "./comparisons.ts";
import type { Doubts } from "./doubts.ts";
import type { Stored } from "./functions/define.ts";
import { FUNCTIONS } from "./functions.ts";
import { Identities } from "./identities.ts";
import { memberOf } from "./members.ts";
import { calculate, itemsOf } from "./operators.ts";
import { type Comparison, type Expression, isConstant, type Key, type Subquery, type TextTest } from "./syntax.ts";
import { anyTarget, eachTarget, type Operand, plain, sideBySide, Targets, valuesIn } from "./targets.ts";
import { textTest } from "./text-tests.ts";
import { isMissing, isTrue, lengthOf, parseNumber, type Value, valueOfAttribute } from "./values.ts";
import { Watcher } from "./watcher.ts";
import type { WorkMeter } from "./work.ts";

/** An element as an expression sees it. */
export interface Subject {
  readonly id: ElementId;
  readonly attributes: Attributes;
  readonly header: { created: number; modified: number; destroyed: number | null; ends?: Ends | undefined };
}

/**
 * Evaluates an expression on an element. `subqueryValues` has that element's value for each subquery: a count, or a
 * list with a value for each target.
 */
export type Evaluator<Result = Value> = (subject: Subject, subqueryValues: readonly Value[]) => Result;

/** Adapts the evaluator of an expression in a `Summary`, which reads a group's cells and no element. */
export function onCells<Result>(evaluate: Evaluator<Result>): (cells: Value[]) => Result {
  return (cells) => (evaluate as (subject: unknown, cells: Value[]) => Result)(undefined, cells);
}

/** Evaluates a part of an expression. */
type Part = Evaluator<Operand>;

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

/** `+` joins two key expressions as the lists that they show as. Only what is computed from them is added target by target. */
function isComputedForEachTarget({ type }: Expression): boolean {
  return ["+", "-", "*", "/", "member"].includes(type);
}

/** The work of one test among many, apart from that on its operands. */
const TEST_COST = 10;

/**
 * Turns expressions into closures. Subqueries are numbered as they are compiled, so expressions have to be compiled in
 * the order in which they were passed to `subqueriesOf`.
 */
export class Compiler {
  readonly #work: WorkMeter;
  readonly #storedOf: ((subject: Subject) => Stored | undefined) | undefined;
  readonly #watcher = new Watcher();
  readonly #identities = new Identities();
  #subqueries = 0;

  constructor(work: WorkMeter, storedOf?: (subject: Subject) => Stored | undefined) {
    this.#work = work;
    this.#storedOf = storedOf;
  }

  /** What the evaluations so far have made doubtful about the query. */
  get doubts(): Doubts {
    return this.#watcher.conclude();
  }

  /** The value of an expression that needs no element. */
  constant(expression: Expression): Value {
    return plain(this.#fold(expression));
  }

  compile(expression: Expression): Evaluator {
    const evaluate = this.#part(expression);
    return (subject, subqueryValues) => plain(evaluate(subject, subqueryValues));
  }

  /** Compiles a WHERE, which holds if it is true of any target. */
  condition(expression: Expression): Evaluator<boolean> {
    const evaluate = this.#part(expression);
    return (subject, subqueryValues) => anyTarget(evaluate(subject, subqueryValues), isTrue);
  }

  #fold(expression: Expression): Operand {
    return (this.#build(expression) as () => Operand)();
  }

  #part(expression: Expression): Part {
    if (!isConstant(expression)) return this.#build(expression);
    const value = this.#fold(expression);
    return () => value;
  }

  /** An operand is charged by its length, which bounds whatever is then done with it. */
  #operand(expression: Expression): Part {
    const evaluate = this.#part(expression);
    return (subject, subqueryValues) => {
      const operand = evaluate(subject, subqueryValues);
      this.#work.charge(lengthOf(plain(operand)));
      return operand;
    };
  }

  #build(expression: Expression): Part {
    const work = this.#work;
    switch (expression.type) {
      case "constant":
        return () => expression.value;
      case "number":
        return () => parseNumber(expression.text);
      case "attribute":
        return this.#attribute(expression.name);
      case "key":
        return KEYS[expression.name];
      case "cell":
        return (_, cells) => cells[expression.index];
      case "reach":
        return this.#subquery(expression);
      case "list":
        return this.#withOperands(expression.operands, (operands) => {
          const values = operands.map((operand) => plain(operand) ?? null);
          work.chargeForValue(lengthOf(values));
          return values;
        });
      case "member": {
        const origin = `items of ${this.#identities.of(expression.operands[0])}`;
        return this.#withOperands(expression.operands, ([holder, key]) =>
          eachTarget(holder, (value) => memberOf(value, key instanceof Targets ? null : key, origin, work)),
        );
      }
      case "call":
        return this.#call(expression.name, expression.operands);
      case "and":
      case "or":
        return this.#shortCircuit(expression.type === "or", expression.operands);
      case "not": {
        const operand = this.#operand(expression.operands[0]);
        return (subject, subqueryValues) => !anyTarget(operand(subject, subqueryValues), isTrue);
      }
      case "defined":
        return this.#withOperands(expression.operands, ([operand]) => anyTarget(operand, (value) => !isMissing(value)));
      case "+":
      case "-":
      case "*":
      case "/": {
        const { type } = expression;
        const joinsTargets = type === "+" && !expression.operands.some(isComputedForEachTarget);
        return this.#withOperands(expression.operands, ([left, right]) => {
          const isJoin = joinsTargets && left instanceof Targets && right instanceof Targets;
          const result = isJoin ? calculate(type, plain(left), plain(right), work) : calculate(type, left, right, work);
          if (result === null && type === "+") this.#watcher.sumWithoutAnswer(left, right);
          return result;
        });
      }
      default:
        return this.#test(expression.type, ...expression.operands);
    }
  }

  #attribute(name: string): Part {
    const watch = this.#watcher.attribute(name);
    return ({ attributes }) => {
      const value = valueOfAttribute(attributes, name);
      watch?.(attributes, value);
      return value;
    };
  }

  #subquery({ steps, alwaysList }: Subquery): Part {
    const at = this.#subqueries++;
    const origin = `targets of ${this.#identities.ofSteps(steps)}`;
    return (_, subqueryValues) => {
      const values = subqueryValues[at];
      if (!Array.isArray(values)) return values;
      return values.length > 1 || alwaysList ? new Targets(origin, values) : values[0];
    };
  }

  #call(name: string, operands: Expression[]): Part {
    const { apply, ofStored, keepsTargets } = FUNCTIONS.get(name) ?? {};
    const work = this.#work;
    if (ofStored) {
      const parts = operands.slice(1).map((operand) => this.#operand(operand));
      return (subject, subqueryValues) => {
        const stored = this.#storedOf?.(subject);
        const rest = parts.map((evaluate) => plain(evaluate(subject, subqueryValues)));
        return stored ? ofStored(stored, rest, work) : null;
      };
    }
    return this.#withOperands(operands, (given) => {
      const [first] = given;
      if (!keepsTargets || !(first instanceof Targets)) return apply?.(given.map(plain), work);
      const rest = given.slice(1).map(plain);
      const restLength = lengthOf(rest);
      let made = 0;
      return eachTarget(first, (value) => {
        work.charge(restLength);
        const result = apply?.([value, ...rest], work);
        made += lengthOf(result);
        work.checkLength(made);
        return result;
      });
    });
  }

  #withOperands(operands: Expression[], apply: (operands: Operand[]) => Operand): Part {
    const parts = operands.map((operand) => this.#operand(operand));
    return (subject, subqueryValues) => apply(parts.map((evaluate) => evaluate(subject, subqueryValues)));
  }

  /** AND and OR: returns the first operand whose truth is `stopAt`, or else the last one. */
  #shortCircuit(stopAt: boolean, operands: Expression[]): Part {
    const parts = operands.map((operand) => this.#operand(operand));
    return (subject, subqueryValues) => {
      let operand: Operand;
      for (const evaluate of parts) {
        operand = evaluate(subject, subqueryValues);
        if (anyTarget(operand, isTrue) === stopAt) break;
      }
      return operand;
    };
  }

  /** A test holds if it does for any target. A right-hand side that is constant is prepared once. */
  #test(operator: Comparison | TextTest, left: Expression, right: Expression): Part {
    if (operator === "=" && isConstant(left) && !isConstant(right)) return this.#test(operator, right, left);
    const prepare = this.#preparer(operator, right);
    const first = this.#operand(left);
    if (!isConstant(right)) {
      const holds = (one: Operand, other: Operand): boolean => {
        this.#work.charge(TEST_COST);
        const paired = sideBySide(one, other, holds);
        return paired ? anyTarget(paired, isTrue) : prepare(other)(one);
      };
      const second = this.#operand(right);
      const isSought = operator === "in" && left.type === "constant";
      const watch = isSought ? this.#watcher.test("holds", right, left, [left.value]) : undefined;
      return (subject, subqueryValues) => {
        const [one, other] = [first(subject, subqueryValues), second(subject, subqueryValues)];
        const held = holds(one, other);
        watch?.(other, held);
        return held;
      };
    }
    const constant = this.#fold(right);
    const holds = prepare(constant);
    const constants = operator === "in" ? itemsOf(plain(constant)) : valuesIn(constant);
    const watch = this.#watcher.test(operator, left, right, constants);
    return (subject, subqueryValues) => {
      const operand = first(subject, subqueryValues);
      const held = holds(operand);
      watch?.(operand, held);
      return held;
    };
  }

  #preparer(operator: Comparison | TextTest, right: Expression): (right: Operand) => (left: Operand) => boolean {
    const work = this.#work;
    if (operator === "=" || operator === "in") {
      const spelling = spellingOf(right, operator);
      return (operand) => {
        // Several targets also equal the list that they are shown as.
        const values = operand instanceof Targets ? [...valuesIn(operand), plain(operand)] : [operand];
        const holds = equalityTest(operator === "in" ? values.flatMap(itemsOf) : values, spelling, work);
        return (left) => anyTarget(left, holds) || (left instanceof Targets && holds(plain(left)));
      };
    }
    const testFor = (value: Value): Test =>
      operator === "substring" || operator === "subword" || operator === "matches"
        ? textTest(operator, value, work)
        : inequalityTest(operator, value, work);
    return (operand) => {
      const tests = valuesIn(operand).map((value): [Test, number] => [testFor(value), lengthOf(value)]);
      const [only] = tests;
      if (only && !(operand instanceof Targets)) return (left) => anyTarget(left, only[0]);
      const holdsForAny: Test = (value) =>
        tests.some(([holds, length]) => {
          work.charge(TEST_COST + length + lengthOf(value));
          return holds(value);
        });
      return (left) => anyTarget(left, holdsForAny);
    };
  }
}
