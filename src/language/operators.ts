import { spelledTime } from "./comparisons.ts";
import type { Arithmetic } from "./syntax.ts";
import { eachTarget, type Operand, plain, sideBySide, Targets } from "./targets.ts";
import { isTime, LARGEST_EXACT, lengthOf, type Numeric, narrow, numberOf, type Value } from "./values.ts";
import type { WorkMeter } from "./work.ts";

/** A value as a list. A key expression with one target gives a bare value, so that counts as a list of one. */
export function itemsOf(value: Value): Value[] {
  return Array.isArray(value) ? value : [value];
}

/** The work of one operation among many, apart from that on its operands. */
const OPERATION_COST = 20;

/** Arithmetic on each target of its operands. `+` joins the targets of two different traversals, as it does lists. */
export function calculate(operator: Arithmetic, left: Operand, right: Operand, work: WorkMeter): Operand {
  if (!(left instanceof Targets || right instanceof Targets)) return calculateValues(operator, left, right, work);
  let made = 0;
  const apply = (first: Value, second: Value): Value => {
    work.charge(OPERATION_COST);
    const result = calculateValues(operator, first, second, work);
    made += lengthOf(result);
    work.checkLength(made);
    return result;
  };
  const combine = (first: Operand, second: Operand): Operand => {
    const paired = sideBySide(first, second, combine);
    if (paired) return paired;
    const isList = (operand: Operand): boolean => operand instanceof Targets || Array.isArray(operand);
    if (operator === "+" && isList(first) && isList(second)) return apply(plain(first), plain(second));
    return eachTarget(first, (one) => eachTarget(second, (other) => apply(one, other)));
  };
  return combine(left, right);
}

/** Gives null for what has no answer, such as a string minus a number, or a division by zero. */
function calculateValues(operator: Arithmetic, left: Value, right: Value, work: WorkMeter): Value {
  const numberBeside = (value: Value, other: Value): Numeric | undefined =>
    numberOf(operator === "-" && typeof value === "string" && isTime(other) ? spelledTime(value, work) : value);
  const [first, second] = [numberBeside(left, right), numberBeside(right, left)];
  if (first !== undefined && second !== undefined) return calculateNumbers(operator, first, second);
  if (operator !== "+") return null;
  work.chargeForValue(lengthOf(left) + lengthOf(right));
  if (typeof left === "string" && typeof right === "string") return left + right;
  return Array.isArray(left) && Array.isArray(right) ? [...left, ...right] : null;
}

const ON_DOUBLES: Record<Arithmetic, (left: number, right: number) => number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
};

const ON_INTEGERS: Record<Arithmetic, (left: bigint, right: bigint) => bigint | undefined> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => (left % right === 0n ? left / right : undefined),
};

export function calculateNumbers(operator: Arithmetic, left: Numeric, right: Numeric): Numeric | null {
  const double = ON_DOUBLES[operator](Number(left), Number(right));
  if (!Number.isFinite(double)) return null;
  // Beyond that, the exact result would be rounded to this same double, after much work.
  if (typeof left === "number" && typeof right === "number" && Math.abs(double) > LARGEST_EXACT) return double;
  const isRounded = typeof left === "bigint" || typeof right === "bigint" || Math.abs(double) > Number.MAX_SAFE_INTEGER;
  const exact = isRounded && isWhole(left) && isWhole(right) && ON_INTEGERS[operator](BigInt(left), BigInt(right));
  // The exact result can overflow where that of the rounded operands does not.
  return typeof exact === "bigint" && Number.isFinite(Number(exact)) ? narrow(exact) : double;
}

function isWhole(number: Numeric): boolean {
  return typeof number === "bigint" || Number.isInteger(number);
}
