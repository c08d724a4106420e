import { CairnError } from "../../model/errors.ts";
import { amountOf } from "../aggregates.ts";
import { isMissing, type Numeric, narrow, numberOf, parseNumber, textOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { type Functions, forEachItem } from "./define.ts";

export const NUMBER_FUNCTIONS: Functions = {
  abs: forEachItem([1], absolute),
  defaultNumber: forEachItem([2], (value, [otherwise]) => toNumber(value) ?? otherwise),
  int: forEachItem([1, 2], (value, [otherwise], work) => toInteger(value, work) ?? otherwise),
  round: forEachItem([1, 2], (value, [digits = 0]) => round(value, digits)),
  toNumber: {
    ...forEachItem([1, 2], (value, [base = 10], work) =>
      base === 10 ? toNumber(value) : parseInteger(value, base, work),
    ),
    check([, base = 10]) {
      if (!isBase(base)) throw new CairnError(400, "the base of toNumber() has to be a whole number from 2 to 36");
    },
  },
  toText: {
    ...forEachItem([1, 3], toText),
    check([, base = 10]) {
      if (!isTextBase(base)) throw new CairnError(400, "the base of toText() has to be 8, 10 or 16");
    },
  },
};

/** No number that a double can hold needs more characters, in any base. */
const LONGEST_NUMBER = 1_100;

function absolute(value: Value): Value {
  const number = numberOf(value);
  if (number === undefined) return null;
  return number < 0 ? -number : number;
}

function toNumber(value: Value): Numeric | undefined {
  if (typeof value !== "string") return numberOf(value);
  const text = value.trim();
  if (text.length > LONGEST_NUMBER || !/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) return undefined;
  const double = Number(text);
  if (!Number.isFinite(double)) return undefined;
  return /^[+-]?\d+$/.test(text) ? parseNumber(text.replace("+", "")) : double;
}

/** Text has to spell an integer. A number loses its fraction. */
function toInteger(value: Value, work: WorkMeter): Numeric | undefined {
  if (typeof value === "string") return parseInteger(value, 10, work);
  const number = numberOf(value);
  return typeof number === "number" ? Math.trunc(number) : number;
}

function isBase(base: Value): base is number {
  return typeof base === "number" && Number.isInteger(base) && base >= 2 && base <= 36;
}

const PREFIXES: Record<number, string> = { 2: "0b", 8: "0o", 16: "0x" };

/** The work on one digit of an integer of any size. */
const DIGIT_COST = 16;

function parseInteger(value: Value, base: Value, work: WorkMeter): Numeric | undefined {
  const text = textOf(value)?.trim().toLowerCase();
  if (!text || text.length > LONGEST_NUMBER || !isBase(base)) return undefined;
  const unsigned = text.replace(/^[+-]/, "");
  const digits = unsigned.slice(0, 2) === PREFIXES[base] ? unsigned.slice(2) : unsigned;
  work.charge(digits.length * DIGIT_COST);
  let integer = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, base);
    if (Number.isNaN(digit)) return undefined;
    integer = integer * BigInt(base) + BigInt(digit);
  }
  if (digits === "" || !Number.isFinite(Number(integer))) return undefined;
  return narrow(text.startsWith("-") ? -integer : integer);
}

function isTextBase(base: Value): base is number {
  return base === 8 || base === 10 || base === 16;
}

function toText(value: Value, [base = 10, width = 0]: Value[], work: WorkMeter): Value {
  if (isMissing(value) || !isTextBase(base) || typeof width !== "number") return null;
  const number = amountOf(value);
  const isWhole = typeof number === "bigint" || Number.isInteger(number);
  const text = base === 10 ? textOf(value) : isWhole ? BigInt(number ?? 0).toString(base) : undefined;
  work.chargeForValue(Math.max(width, 0));
  return text?.padStart(width);
}

function round(value: Value, digits: Value): Value {
  const number = amountOf(value);
  if (typeof digits !== "number" || !Number.isInteger(digits) || digits < 0 || digits > 100) return null;
  return typeof number === "number" ? Number(number.toFixed(digits)) : number;
}
