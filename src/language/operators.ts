import type { Arithmetic, TextTest } from "./syntax.ts";
import {
  fingerprintOf,
  isTagged,
  lengthOf,
  type Numeric,
  narrow,
  numberOf,
  spellNumber,
  type Value,
} from "./values.ts";
import type { WorkMeter } from "./work.ts";

/** A missing attribute equals nothing, as it matches nothing in `match_keys`. */
export function equals(left: Value, right: Value): boolean {
  if (left === undefined || right === undefined) return false;
  if (typeof left === "string" || typeof right === "string") return left === right;
  return left === right || fingerprintOf(left) === fingerprintOf(right);
}

/** A value as a list. A key expression with one target gives a bare value, so that counts as a list of one. */
export function itemsOf(value: Value): Value[] {
  return Array.isArray(value) ? value : [value];
}

/** Gives null for what has no answer, such as a string minus a number, or a division by zero. */
export function calculate(operator: Arithmetic, left: Value, right: Value, work: WorkMeter): Value {
  const [first, second] = [numberOf(left), numberOf(right)];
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

function calculateNumbers(operator: Arithmetic, left: Numeric, right: Numeric): Value {
  const double = ON_DOUBLES[operator](Number(left), Number(right));
  if (!Number.isFinite(double)) return null;
  const isRounded = typeof left === "bigint" || typeof right === "bigint" || Math.abs(double) > Number.MAX_SAFE_INTEGER;
  const exact = isRounded && isWhole(left) && isWhole(right) && ON_INTEGERS[operator](BigInt(left), BigInt(right));
  // The exact result can overflow where that of the rounded operands does not.
  return typeof exact === "bigint" && Number.isFinite(Number(exact)) ? narrow(exact) : double;
}

function isWhole(number: Numeric): boolean {
  return typeof number === "bigint" || Number.isInteger(number);
}

/** A value as the text that substring, subword and pattern tests look at. */
export function textOf(value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return spellNumber(value);
  return isTagged(value) && (value.type === "time" || value.type === "float") ? value.text : undefined;
}

/** Prepares a text test for one right-hand side. A list passes if any of its items does. */
export function textTest(test: TextTest, sought: Value, work: WorkMeter): (value: Value) => boolean {
  const text = textOf(sought);
  if (text === undefined) return () => false;
  work.charge(text.length * WORD_COST);
  const holds = TEXT_TESTS[test](text, work);
  return function holdsFor(value: Value): boolean {
    work.charge(1);
    if (Array.isArray(value)) return value.some(holdsFor);
    const subject = textOf(value);
    return subject !== undefined && holds(subject);
  };
}

/** Splitting a text into words costs this many times as much as reading it. */
const WORD_COST = 8;

const TEXT_TESTS: Record<TextTest, (sought: string, work: WorkMeter) => (text: string) => boolean> = {
  substring(sought, work) {
    const lower = fold(sought);
    return (text) => {
      work.charge(text.length * Math.ceil(lower.length / 256));
      return fold(text).includes(lower);
    };
  },
  subword(sought, work) {
    const words = [...new Set(wordsOf(fold(sought)))];
    return (text) => {
      work.charge(text.length);
      const lower = fold(text);
      if (!words[0] || !lower.includes(words[0].slice(0, 256))) return false;
      work.charge(text.length * WORD_COST);
      const present = new Set(wordsOf(lower));
      return words.every((word) => present.has(word));
    };
  },
  matches: (sought, work) => (text) => work.pattern(sought, text).test(text),
};

/**
 * Folds case. `toLowerCase` gives a different sigma at the end of a word, so a substring could otherwise fail to match.
 */
function fold(text: string): string {
  return text.toLowerCase().replaceAll("ς", "σ");
}

function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}
