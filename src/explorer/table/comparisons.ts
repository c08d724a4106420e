// How a table compares its values: with each other for sorting, and with what is typed into a filter.
import { isExactNumber, type Json } from "../../model/json.ts";
import { byText } from "../parts/text.tsx";
import { isStoredTime, localTime, readableTime } from "../parts/time.tsx";
import { textOf } from "../parts/value.tsx";

type Value = Json | undefined;
type SortKey = number | bigint | string;

/** Null for a missing value. */
export function sortKeyOf(value: Value): SortKey | null {
  if (value == null) return null;
  if (isNumber(value)) return numberOf(textOf(value));
  const text = textOf(value);
  return isStoredTime(text) ? Date.parse(text) : text;
}

/** Numbers and times come before text. */
export function compareKeys(a: SortKey, b: SortKey): number {
  if (typeof a === "string") return typeof b === "string" ? byText(a, b) : 1;
  return typeof b === "string" || a < b ? -1 : Number(a > b);
}

/** A time is found by how it is shown, too. `part` is in lower case. */
export function contains(value: Value, part: string): boolean {
  const text = textOf(value);
  return text.toLowerCase().includes(part) || (isStoredTime(text) && readableTime(text).toLowerCase().includes(part));
}

/** The filter that keeps this value alone. Unlike `=`, it tells "8" from 8, null from "", and a list from its items. */
export function exactFilter(value: Value): string {
  return `==${JSON.stringify(value ?? null)}`;
}

/** The test that a column's filter stands for. docs/explorer.md lists the operators. */
export function testOf(filter: string): (value: Value) => boolean {
  const [, operator = "", rest = ""] = /^\s*(==|!=|<>|=|!|[<>]=?)?(.*)$/s.exec(filter) ?? [];
  const text = rest.trim();
  if (operator === "==" && /^(["[{]|-?\d+(\.\d+)?(e[+-]?\d+)?$|(true|false|null)$)/.test(text)) {
    return (value) => (isNumber(value) ? orderOf(value, text) === 0 : JSON.stringify(value ?? null) === text);
  }
  if (operator === "=" || operator === "==") return (value) => equals(value, text);
  if (operator === "!=" || operator === "<>") return (value) => !equals(value, text);
  if (text === "") return () => true;
  if (operator === "" || operator === "!") return (value) => contains(value, text.toLowerCase()) !== (operator === "!");
  const isWithin = (order: number | undefined): boolean =>
    order !== undefined && (order === 0 ? operator.endsWith("=") : order > 0 === operator.startsWith(">"));
  return (value) => [value].flat().some((item) => isWithin(orderOf(item, text)));
}

function equals(value: Value, text: string): boolean {
  if (Array.isArray(value)) return value.length === 0 ? text === "" : value.some((item) => equals(item, text));
  const whole = textOf(value);
  return whole.trim() === text || ((isNumber(value) || isStoredTime(whole)) && orderOf(value, text) === 0);
}

const DECIMAL = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^-?\d+$/;
const START_OF_A_TIME = /^\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d){0,2})?)?)?$/;
const SPELLED_DAY = /^(\d\d? [a-z]+|[a-z]+ \d\d?,?) \d{4}$/i;

/** `Date.parse` would read `01/02/2030` as January, whatever the reader means by it. */
const AMBIGUOUS_DAY = /^\d\d?[/.-]\d/;

/** Below 0 if the value comes before the bound, above 0 if after, and undefined if the two cannot be compared. */
function orderOf(value: Value, bound: string): number | undefined {
  if (value == null) return undefined;
  const text = textOf(value);
  if (isStoredTime(text)) {
    // A date stands for the whole of that day in the reader's zone, in which the table shows its times.
    if (START_OF_A_TIME.test(bound)) {
      return byText(localTime(Date.parse(text)).slice(0, bound.length), bound.replace(" ", "T"));
    }
    const time = Date.parse(bound);
    if (Number.isNaN(time) || DECIMAL.test(bound) || AMBIGUOUS_DAY.test(bound)) return undefined;
    return SPELLED_DAY.test(bound) ? orderOf(value, localTime(time).slice(0, 10)) : Date.parse(text) - time;
  }
  // Text is a number only beside an integer, since "1.10" and "1.9" may be versions.
  if (isNumber(value) || (DECIMAL.test(text) && INTEGER.test(bound))) {
    return DECIMAL.test(bound) ? compareKeys(numberOf(text), numberOf(bound)) : undefined;
  }
  // "N/A" is not more than 8.
  return /^\d/.test(bound) && !/^\d/.test(text) ? undefined : byText(text, bound);
}

function isNumber(value: Value): boolean {
  return typeof value === "number" || isExactNumber(value);
}

function numberOf(text: string): number | bigint {
  return INTEGER.test(text) ? BigInt(text) : Number(text);
}
