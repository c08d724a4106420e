import type { Attributes } from "../model/attributes.ts";
import { quote } from "../model/errors.ts";
import { Doubts } from "./doubts.ts";
import { regexForSql } from "./suggestions.ts";
import type { Comparison, Expression, Search, TextTest } from "./syntax.ts";
import { type Operand, valuesIn } from "./targets.ts";
import { looksLikeTime, parseTime } from "./times.ts";
import { isMissing, isTagged, isTime, textOf, type Value } from "./values.ts";

/** The most attributes, and the most tests, that are watched in one call. */
const MOST_WATCHED = 100;

/** The most names of attributes that one call compares with those that were not found. */
const MOST_NAMES = 200_000;

/** The most constants of an IN that are looked at. */
const MOST_CONSTANTS = 20;

/** Is told the left-hand side of a test on each element, and whether the test held. */
export type TestWatch = (left: Operand, held: boolean) => void;

/**
 * Watches an evaluation for signs that the query does not say what its author meant. It sees only the elements that
 * the search reads anyway, so it costs no reads and tells nothing about other elements.
 */
export class Watcher {
  readonly doubts = new Doubts();
  readonly #attributes = new Map<string, (attributes: Attributes, value: Value) => void>();
  #tests = 0;
  #namesLeft = MOST_NAMES;

  /** Doubts an attribute that no element has, where some have it in another case, or have `a.b` as one name. */
  attribute(name: string): ((attributes: Attributes, value: Value) => void) | undefined {
    const known = this.#attributes.get(name);
    if (known || this.#attributes.size >= MOST_WATCHED) return known;
    const [topic, lower] = [attributeTopic(name), name.toLowerCase()];
    let state: "unknown" | "doubted" | "settled" = "unknown";
    const watch = (attributes: Attributes, value: Value): void => {
      if (state === "settled") return;
      if (value !== undefined) {
        state = "settled";
        this.doubts.settle(topic);
      } else if (state === "unknown" && this.#namesLeft > 0) {
        const names = Object.keys(attributes.state);
        this.#namesLeft -= names.length;
        const other = names.find(
          (each) =>
            (each.length === name.length && each.toLowerCase() === lower) ||
            (each[name.length] === "." && each.startsWith(name)),
        );
        if (other === undefined) return;
        state = "doubted";
        const written = `${other.includes(".") ? "$" : ""}${quote(other)}`;
        this.doubts.raise(topic, `${lackOf(name)}; did you mean ${written}?`);
      }
    };
    this.#attributes.set(name, watch);
    return watch;
  }

  /** Doubts a test against constants that never holds, where its pattern or its types are the likely reason. */
  test(operator: Comparison | TextTest, left: Expression, constants: Value[]): TestWatch | undefined {
    if (this.#tests++ >= MOST_WATCHED) return undefined;
    const some = constants.slice(0, MOST_CONSTANTS).filter((constant) => !isMissing(constant));
    const [first] = some;
    if (first === undefined) return undefined;
    const subject = nameOf(left);
    const topic = `${subject} ${operator} ${typeOf(first)} ${textOf(first)?.slice(0, 100)}`;
    const mistake = mistakeIn(operator, first);
    if (mistake) this.doubts.raise(topic, mistake);
    const watchesTypes = !mistake && subject !== undefined && !["substring", "subword", "matches"].includes(operator);
    if (!mistake && !watchesTypes) return undefined;

    const accepted = new Set(some.flatMap(typesLike));
    const doubted = new Set<Type>();
    let isSettled = false;
    const fits = (value: Value): boolean => {
      if (isMissing(value)) return false;
      const type = typeOf(value);
      if (accepted.has(type) || (type === "text" && isTime(first) && looksLikeTime(textOf(value) ?? ""))) return true;
      if (doubted.size < doubted.add(type).size) this.doubts.raise(topic, mismatch(subject ?? "", type, first));
      return false;
    };
    return (operand, held) => {
      if (isSettled) return;
      isSettled = held || (watchesTypes && (accepted.has("a list") || valuesIn(operand).some(fits)));
      if (isSettled) this.doubts.settle(topic);
    };
  }
}

function attributeTopic(name: string): string {
  return `attribute ${name}`;
}

function lackOf(name: string): string {
  return `no element that was read has the attribute ${quote(name)}`;
}

/** Doubts an ORDER BY before SHOW that names a column's title. The doubt is settled if that is an attribute too. */
export function doubtTitles(doubts: Doubts, { order, show }: Search): void {
  const isTitle = (name: string): boolean =>
    show.some(
      (column) =>
        column !== "*" && column.heading === name && !(column.value.type === "attribute" && column.value.name === name),
    );
  for (const { by } of order.slice(0, MOST_CONSTANTS)) {
    if (by.type !== "attribute" || !isTitle(by.name)) continue;
    doubts.raise(attributeTopic(by.name), `${lackOf(by.name)}; to order by that column, put ORDER BY after SHOW`, -1);
  }
}

/** What is suspect about a constant, whatever it is compared with. */
function mistakeIn(operator: Comparison | TextTest, constant: Value): string | undefined {
  if (operator === "substring" && Array.isArray(constant)) return "HAS SUBSTRING takes one text, not a list; use OR";
  if (typeof constant !== "string" || !["matches", "substring", "="].includes(operator)) return undefined;
  const looksLikeSql = operator === "matches" ? /^[^\\^$|[(]*%[^\\^$|[(]*$/ : /^%|%$/;
  if (constant.length > 200 || !looksLikeSql.test(constant)) return undefined;
  const regex = regexForSql(constant).replaceAll('"', '\\"');
  return `% is no wildcard in ${quote(constant)}; for that, use a regular expression: MATCHES regex "${regex}"`;
}

type Type = "text" | "a number" | "a time" | "a list" | "an object" | "true or false" | "binary data" | "an element";

const TAGGED_TYPES = {
  time: "a time",
  binary: "binary data",
  float: "a number",
  natural: "text",
  object: "an object",
  element: "an element",
} as const;

function typeOf(value: Value): Type {
  if (Array.isArray(value)) return "a list";
  if (isTagged(value)) return TAGGED_TYPES[value.type];
  if (typeof value === "string") return "text";
  if (typeof value === "boolean") return "true or false";
  return isTime(value) ? "a time" : "a number";
}

/** The types of the values that a constant can be compared with. */
function typesLike(constant: Value): Type[] {
  const type = typeOf(constant);
  if (type === "a number" || type === "a time") return ["a number", "a time"];
  return typeof constant === "string" && looksLikeTime(constant) && parseTime(constant) ? [type, "a time"] : [type];
}

function mismatch(subject: string, type: Type, constant: Value): string {
  const remedies: Partial<Record<`${Type}, ${Type}`, string>> = {
    "a time, text": 'write a time as "2030-01-01" or "2030-01-01T08:00:00Z"',
    "a number, text": "leave out the quotes",
    "true or false, text": "write true or false, without quotes",
    "text, a number": "put the number in quotes, or convert the text with toNumber()",
    "an element, text": "compare one of its attributes, or its #id",
  };
  const remedy =
    type === "a list" ? "to test for an item, put the item before IN" : remedies[`${type}, ${typeOf(constant)}`];
  const found = `${subject} is ${type}, but is compared with ${typeOf(constant)}`;
  return remedy ? `${found}; ${remedy}` : found;
}

/** What a warning calls an expression, if it has a short name. */
function nameOf(expression: Expression): string | undefined {
  if (expression.type === "attribute") return quote(expression.name);
  if (expression.type === "call") return `${expression.name}()`;
  if (expression.type === "reach")
    return expression.take ? (nameOf(expression.take) ?? "a key expression") : "NODECOUNT()";
  if (expression.type !== "member") return undefined;
  const [, key] = expression.operands;
  return key.type === "constant" ? quote(String(key.value)) : "an item";
}
