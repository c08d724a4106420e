import { type Attributes, attributeType, attributeValue } from "../model/attributes.ts";
import type { ElementId } from "../model/ids.ts";
import {
  isBeyondIntegers,
  isExactNumber,
  isIntegerLiteral,
  isJsonObject,
  type Json,
  parseJson,
  spellDouble,
} from "../model/json.ts";
import { fingerprint, type StoredType } from "../model/values.ts";
import { areTicks, ticksOfTime } from "./times.ts";

/**
 * The value of an expression. `undefined` is a missing attribute. Every value can be sent between a Worker and an
 * object.
 */
export type Value = undefined | null | boolean | Numeric | string | Value[] | Tagged;

/** An integer is a `bigint` exactly where a double could not hold it. */
export type Numeric = number | bigint;

export type Tagged =
  | { type: "time" | "binary"; text: string }
  /** A whole number that was typed `float`, and so is spelled `3.0`. */
  | { type: "float"; text: string }
  /** Text that is ordered with its digits read as numbers. */
  | { type: "natural"; text: string }
  | { type: "object"; text: string; print: string }
  | ElementValue;

/** An element as a value, whose text is its id. Times are Unix milliseconds. */
export interface ElementValue {
  type: "element";
  text: ElementId;
  created: number;
  modified: number;
  destroyed: number | null;
}

export function isTagged(value: Value): value is Tagged {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isMissing(value: Value): value is undefined | null {
  return value === undefined || value === null;
}

export function valueOfAttribute(attributes: Attributes, name: string): Value {
  const json = attributeValue(attributes, name);
  return json === undefined ? undefined : fromJson(json, attributeType(attributes, name));
}

export function fromJson(json: Json, type?: StoredType): Value {
  if (typeof json === "string") return type ? { type: type === "date-time" ? "time" : "binary", text: json } : json;
  if (Array.isArray(json)) return json.map((item) => fromJson(item, type));
  if (isExactNumber(json)) return type === "float" ? { type, text: json.rawJSON } : parseNumber(json.rawJSON);
  return isJsonObject(json)
    ? { type: "object", text: JSON.stringify(json), print: fingerprint(json, undefined) }
    : json;
}

/** Parses a number as a write does: `9007199254740993.0` is an integer, and is not rounded to a double. */
export function parseNumber(text: string): Numeric {
  if (isIntegerLiteral(text)) return narrow(BigInt(text));
  const double = Number(text);
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER || isBeyondIntegers(double)) return double;
  const [written] = parseJson(`[${text.replace(/^0+(?=\d)/, "")}]`) as Json[];
  return isExactNumber(written) && isIntegerLiteral(written.rawJSON) ? BigInt(written.rawJSON) : double;
}

/** An integer that a double holds is spelled as that double, so that equal numbers have one spelling. */
function spellNumber(number: Numeric): string {
  return typeof number === "number" || BigInt(Number(number)) === number ? spellDouble(Number(number)) : String(number);
}

/** Integers stay exact up to here, so that no chain of products can grow without end. */
export const LARGEST_EXACT = 2 ** 127;
const EXACT = BigInt(LARGEST_EXACT);

export function narrow(integer: bigint): Numeric {
  const number = Number(integer);
  return Number.isSafeInteger(number) || integer > EXACT || integer < -EXACT ? number : integer;
}

/** A number as itself and a date-time as its ticks. */
export function numberOf(value: Value): Numeric | undefined {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (!isTagged(value)) return undefined;
  if (value.type === "time") return ticksOfTime(value.text);
  return value.type === "float" ? Number(value.text) : undefined;
}

/** Whether a value is a date-time, or a number large enough to be taken for ticks. */
export function isTime(value: Value): boolean {
  if (typeof value === "number" || typeof value === "bigint") return areTicks(value);
  return isTagged(value) && value.type === "time";
}

/** A value as the text that substring, subword and pattern tests look at. */
export function textOf(value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return spellNumber(value);
  if (!isTagged(value)) return undefined;
  return value.type === "time" || value.type === "float" || value.type === "natural" ? value.text : undefined;
}

export function isTrue(value: Value): boolean {
  if (Array.isArray(value)) return value.length > 0;
  if (!isTagged(value)) return Boolean(value);
  return value.type === "float" ? Number(value.text) !== 0 : value.text !== "" && value.text !== "{}";
}

/**
 * A text that two values share exactly when they are equal. It is the match index's fingerprint, except for date-times.
 */
export function fingerprintOf(value: Value): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(fingerprintOf)}]`;
  const number = numberOf(value);
  if (number !== undefined) return spellNumber(number);
  if (!isTagged(value)) return String(value);
  if (value.type === "natural") return JSON.stringify(value.text);
  return value.type === "object" ? value.print : `${value.type.charAt(0)}"${value.text}"`;
}

export function toJsonText(value: Value): string {
  if (typeof value === "number" || typeof value === "bigint") return spellNumber(value);
  if (Array.isArray(value)) return `[${value.map(toJsonText)}]`;
  if (!isTagged(value)) return JSON.stringify(value ?? null);
  return value.type === "float" || value.type === "object" ? value.text : JSON.stringify(value.text);
}

/** Roughly how many characters a value holds. For a stored value, it is at most three times the length of its JSON. */
export function lengthOf(value: Value): number {
  if (typeof value === "string") return value.length + 4;
  if (typeof value === "bigint") return 24;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + lengthOf(item), 4);
  return isTagged(value) ? value.text.length * (value.type === "object" ? 2 : 1) + 4 : 4;
}

/**
 * Compares two numbers, two date-times or two strings, the last in natural order if either asks for it. Returns
 * undefined for any other pair.
 */
export function compare(left: Value, right: Value): number | undefined {
  if (typeof left === "string" && typeof right === "string") return left < right ? -1 : left > right ? 1 : 0;
  if (isNatural(left) || isNatural(right)) {
    const [first, second] = [textOf(left), textOf(right)];
    return first === undefined || second === undefined ? undefined : compare(naturalKey(first), naturalKey(second));
  }
  const [first, second] = [numberOf(left), numberOf(right)];
  if (first === undefined || second === undefined) return undefined;
  return first < second ? -1 : first > second ? 1 : 0;
}

/** Making the key of a text in natural order costs this many times as much as reading it. */
export const NATURAL_COST = 16;

export function isNatural(value: Value): value is Tagged & { type: "natural" } {
  return isTagged(value) && value.type === "natural";
}

/**
 * A text that sorts as this one does in natural order. Each number is prefixed with its count of digits, and that count
 * with its own length, so `web-10` becomes `web-1210`.
 */
function naturalKey(text: string): string {
  return text.toLowerCase().replace(/\d+/g, (digits) => {
    const number = digits.replace(/^0+/, "");
    return `${String(number.length).length}${number.length}${number}`;
  });
}

/** A value prepared for sorting. Any type but a number or a string is its fingerprint, wrapped in an array. */
export type SortKey = null | Numeric | string | [print: string];

export function sortKeyOf(value: Value): SortKey {
  if (typeof value === "string") return value;
  if (isNatural(value)) return naturalKey(value.text);
  return isMissing(value) ? null : (numberOf(value) ?? [fingerprintOf(value)]);
}

/** Numbers come before strings, and those before the rest. Missing values come last in either direction. */
export function compareKeys(left: SortKey, right: SortKey, descending: boolean): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  const order = rankOf(left) - rankOf(right) || (left < right ? -1 : left > right ? 1 : 0);
  return descending ? -order : order;
}

function rankOf(key: SortKey): number {
  return typeof key === "string" ? 1 : typeof key === "object" ? 2 : 0;
}
