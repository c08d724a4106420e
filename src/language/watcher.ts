import type { Attributes } from "../model/attributes.ts";
import { quote } from "../model/errors.ts";
import { Doubts, ONLY_IF_NOTHING_FOUND } from "./doubts.ts";
import { nearMatchFor, type WatchedTest } from "./near-matches.ts";
import { MOST_CHECKED, MOST_COMPARED, nearestName, regexForWildcards } from "./suggestions.ts";
import type { Expression, Search } from "./syntax.ts";
import { anyTarget, type Operand, Targets } from "./targets.ts";
import { looksLikeTime } from "./times.ts";
import { comparableTypes, mismatchWarning, TIME_SPELLING, type Type, typeOf } from "./type-mismatches.ts";
import { isMissing, isTagged, isTime, textOf, type Value } from "./values.ts";

/** The most attributes, and the most tests, that are watched in one call. */
const MOST_WATCHED = 100;

/** The most names of attributes that one call reads, from the elements that lack one that was asked for. */
const MOST_NAMES = 200_000;

/** The most constants of an IN that are looked at. */
const MOST_CONSTANTS = 20;

/** Is told the side of a test that is not constant, on each element, and whether the test held. */
export type TestWatch = (operand: Operand, held: boolean) => void;

/**
 * Watches an evaluation for signs that the query does not say what its author meant. It sees only the elements that
 * the search reads anyway, so it costs no reads and tells nothing about other elements.
 */
export class Watcher {
  readonly #doubts = new Doubts();
  readonly #attributes = new Map<string, (attributes: Attributes, value: Value) => void>();
  /** The attributes that elements were asked for and none had, and the names that those elements have. */
  readonly #lacking = new Set<string>();
  readonly #names = new Set<string>();
  #tests = 0;
  #namesLeft = MOST_NAMES;

  /** What the evaluations so far have made doubtful. */
  conclude(): Doubts {
    const names = [...this.#names];
    for (const [at, name] of [...this.#lacking].entries()) {
      const [nearest, rank] = nearestAttribute(name, names, at < MOST_CHECKED) ?? [undefined, ONLY_IF_NOTHING_FOUND];
      const hint = nearest ? `; did you mean ${nearest.includes(".") ? "$" : ""}${quote(nearest)}?` : "";
      this.#doubts.raise(attributeTopic(name), lackOf(name) + hint, rank);
    }
    return this.#doubts;
  }

  /** Doubts an attribute that no element has. */
  attribute(name: string): ((attributes: Attributes, value: Value) => void) | undefined {
    const known = this.#attributes.get(name);
    if (known || this.#attributes.size >= MOST_WATCHED) return known;
    let isSettled = false;
    const watch = (attributes: Attributes, value: Value): void => {
      if (isSettled) return;
      isSettled = value !== undefined;
      if (isSettled) {
        this.#lacking.delete(name);
        this.#doubts.settle(attributeTopic(name));
      } else {
        this.#lacking.add(name);
        this.#noteNames(attributes);
      }
    };
    this.#attributes.set(name, watch);
    return watch;
  }

  #noteNames({ state }: Attributes): void {
    if (this.#namesLeft <= 0 || this.#names.size >= MOST_COMPARED) return;
    const names = Object.keys(state);
    this.#namesLeft -= names.length;
    for (const name of names.slice(0, MOST_COMPARED)) this.#names.add(name);
  }

  /** Doubts a `+` that has given null because it joined text and a number. */
  sumWithoutAnswer(left: Operand, right: Operand): void {
    const isMixed = (one: Operand, other: Operand): boolean => typeof one === "string" && typeof other === "number";
    if (!isMixed(left, right) && !isMixed(right, left)) return;
    this.#doubts.raise("+", "+ gives null for text and a number; convert one with str() or toNumber()");
  }

  /** Doubts a test against constants that never holds, where its pattern, its types or a near match tell why. */
  test(operator: WatchedTest, left: Expression, right: Expression, constants: Value[]): TestWatch | undefined {
    if (this.#tests++ >= MOST_WATCHED) return undefined;
    const some = constants.slice(0, MOST_CONSTANTS).filter((constant) => !isMissing(constant));
    const [first] = some;
    if (first === undefined) {
      if (right.type === "call" && right.name === "time")
        this.#doubts.raise("time", `time() gave null; ${TIME_SPELLING}`);
      return undefined;
    }
    const subject = nameOf(left);
    const topic = `${subject} ${operator} ${typeOf(first)} ${textOf(first)?.slice(0, 100)}`;
    const mistake = mistakeIn(operator, first);
    if (mistake) this.#doubts.raise(topic, mistake);
    else if (subject === undefined) return undefined;

    const comparesTypes = !mistake && !["substring", "subword", "matches", "holds"].includes(operator);
    const watchTypes = comparesTypes ? this.#types(`types of ${topic}`, left, some) : undefined;
    let nearMatch = mistake ? undefined : nearMatchFor(operator, some);
    const noteNearMatch = (value: Value): boolean => {
      const warning = nearMatch?.(value);
      if (warning === undefined) return false;
      this.#doubts.raise(topic, warning);
      nearMatch = undefined;
      return true;
    };
    let hasHeld = false;
    return (operand, held) => {
      watchTypes?.(operand, held);
      if (hasHeld) return;
      hasHeld = held;
      if (held) this.#doubts.settle(topic);
      else if (nearMatch) anyTarget(operand, noteNearMatch);
    };
  }

  /** Doubts a comparison in which no value has a type that the constants can be compared with. */
  #types(topic: string, left: Expression, constants: Value[]): TestWatch {
    const [first] = constants;
    const accepted = new Set(constants.flatMap(comparableTypes));
    const doubted = new Set<Type>();
    // Beside a time, such a number is an instant long ago. Zero is a way to ask whether there is a time at all.
    const areSmall = constants.every((each) => typeof each === "number" && each !== 0 && !isTime(each));
    const fits = (value: Value, held: boolean): boolean => {
      if (isMissing(value)) return false;
      const type = typeOf(value);
      const isMisread = areSmall && type === "a time" && (isTagged(value) || left.type === "call");
      const spellsTime = type === "text" && isTime(first) && looksLikeTime(textOf(value) ?? "");
      if (!isMisread && (held || accepted.has(type) || spellsTime)) return true;
      if (doubted.size < doubted.add(type).size)
        this.#doubts.raise(topic, mismatchWarning(nameOf(left) ?? "", type, first));
      return false;
    };
    let isSettled = false;
    return (operand, held) => {
      if (isSettled) return;
      // Several targets also equal the list that they are shown as.
      isSettled =
        (operand instanceof Targets && accepted.has("a list")) || anyTarget(operand, (value) => fits(value, held));
      if (isSettled) this.#doubts.settle(topic);
    };
  }
}

/** The name that was probably meant, and its rank. One that merely contains the name, or is part of it, is a weak sign. */
function nearestAttribute(name: string, names: string[], checksSpelling: boolean): [string, number] | undefined {
  const lower = name.toLowerCase();
  const same = names.find(
    (each) =>
      (each.length === name.length && each.toLowerCase() === lower) ||
      (each[name.length] === "." && each.startsWith(name)),
  );
  if (same !== undefined) return [same, 0];
  const [nearest, distance = 0] = (checksSpelling && nearestName(name, names)) || [];
  return nearest === undefined ? undefined : [nearest, distance <= 2 ? distance : ONLY_IF_NOTHING_FOUND];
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
function mistakeIn(operator: WatchedTest, constant: Value): string | undefined {
  if (operator === "substring" && Array.isArray(constant)) return "HAS SUBSTRING takes one text, not a list; use OR";
  if (typeof constant !== "string" || constant.length > 200) return undefined;
  const wildcard = (["%", "*"] as const).find((each) => WILDCARDS[operator]?.[each].test(constant));
  if (!wildcard) return undefined;
  const regex = regexForWildcards(constant, wildcard).replaceAll('"', '\\"');
  return `${wildcard} is no wildcard in ${quote(constant)}; for that, use a regular expression: MATCHES regex "${regex}"`;
}

const IN_PLAIN_TEXT = { "%": /^%|%$/, "*": /\w\W?\*|\*\W?\w/ };

/** What looks like a pattern of SQL's LIKE, or of a shell. */
const WILDCARDS: Partial<Record<WatchedTest, Record<"%" | "*", RegExp>>> = {
  "=": IN_PLAIN_TEXT,
  substring: IN_PLAIN_TEXT,
  subword: IN_PLAIN_TEXT,
  matches: { "%": /^[^\\^$|[(]*%[^\\^$|[(]*$/, "*": /^[\w-]+(\*[\w-]+)+\*?$/ },
};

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
