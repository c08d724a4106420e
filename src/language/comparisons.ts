import type { Expression, Inequality } from "./syntax.ts";
import { looksLikeTime, parseTime, ticksOfTime } from "./times.ts";
import { compare, fingerprintOf, isNatural, isTime, lengthOf, NATURAL_COST, type Value } from "./values.ts";
import type { WorkMeter } from "./work.ts";

export type Test = (value: Value) => boolean;

/** What depends on how the values that something is compared with were written. */
export interface Spelling {
  /** The query says `none`, which a missing attribute equals. It does not equal a null that a function gave. */
  hasNone: boolean;
  /** They are all literals. A large number among them may be an id, so it is not taken for the time that a text spells. */
  isLiteral: boolean;
}

/** `expression` is the right-hand side of `operator`. */
export function spellingOf(expression: Expression, operator: "=" | "in"): Spelling {
  const isNone = (part: Expression): boolean => part.type === "constant" && part.value === null;
  const hasNone =
    operator === "in" && expression.type === "list" ? expression.operands.some(isNone) : isNone(expression);
  return { hasNone, isLiteral: isLiteral(expression) };
}

function isLiteral(expression: Expression): boolean {
  if (expression.type === "list") return expression.operands.every(isLiteral);
  return expression.type === "constant" || expression.type === "number";
}

/** The date-time that a value spells, if it is text that starts with a date such as 2030-01-01. */
export function spelledTime(value: Value, work: WorkMeter): Value {
  const text = typeof value === "string" && looksLikeTime(value) ? parseTime(value, work) : undefined;
  return text === undefined ? undefined : { type: "time", text };
}

/** Comparing two items of lists costs this much, apart from their text. */
const ITEM_COST = 50;

/**
 * Prepares the test for being equal to any of `choices`. It is the equality of `match_keys`, except that a time also
 * equals a text that spells it. `valuesEqualTo` has to agree with it.
 */
export function equalityTest(choices: Value[], spelling: Spelling, work: WorkMeter): Test {
  const [texts, fingerprints] = [new Set<string>(), new Set<string>()];
  for (const choice of choices) {
    const text = stringOf(choice);
    if (text !== undefined) texts.add(text);
    else if (choice !== undefined) fingerprints.add(fingerprintOf(choice));
  }
  const hasTimes = !spelling.isLiteral && choices.some(isTime);
  const lists = choices.filter((choice) => Array.isArray(choice));
  const parseTexts = (): Set<string> => new Set(Array.from(texts, (text) => fingerprintOf(spelledTime(text, work))));
  // Literals are read at once. If the first element of each call paid for a long list, it could use the call up.
  let spelledTimes = spelling.isLiteral && choices.length > 1 ? parseTexts() : undefined;

  const haveEqualItems = (first: Value[], second: Value[]): boolean => {
    work.charge(1);
    if (first.length !== second.length) return false;
    return first.every((item, at) => {
      work.charge(ITEM_COST + lengthOf(item) + lengthOf(second[at]));
      return equalityTest([second[at]], spelling, work)(item);
    });
  };
  return (value) => {
    if (value === undefined) return spelling.hasNone;
    const text = stringOf(value);
    if (text !== undefined) {
      return texts.has(text) || (hasTimes && fingerprints.has(fingerprintOf(spelledTime(text, work))));
    }
    const fingerprint = fingerprintOf(value);
    if (fingerprints.has(fingerprint)) return true;
    if (Array.isArray(value)) return lists.some((list) => haveEqualItems(value, list));
    if (!isTime(value)) return false;
    spelledTimes ??= parseTexts();
    return spelledTimes.has(fingerprint);
  };
}

/**
 * The values to look up in an index for all that equal one of `choices`. Undefined if no list can cover them: an index
 * has no entry for a missing attribute, and countless texts spell the same time.
 */
export function valuesEqualTo(choices: Value[], written: Expression, operator: "=" | "in"): Value[] | undefined {
  const { hasNone, isLiteral } = spellingOf(written, operator);
  const spellsTime = (value: Value): boolean => typeof value === "string" && looksLikeTime(value);
  const isOpen = (choice: Value): boolean =>
    Array.isArray(choice) ? choice.some(spellsTime) : !isLiteral && isTime(choice);
  if (hasNone || mayHaveTargets(written) || choices.some(isOpen)) return undefined;
  return choices.flatMap((choice): Value[] => {
    const text = stringOf(choice);
    if (text === undefined) return [choice];
    const time = looksLikeTime(text) ? parseTime(text) : undefined;
    return time === undefined ? [text] : [text, ticksOfTime(time)];
  });
}

/** A member of a list stands for several values, as a key expression does. */
function mayHaveTargets(expression: Expression): boolean {
  return expression.type === "member" || ("operands" in expression && expression.operands.some(mayHaveTargets));
}

function stringOf(value: Value): string | undefined {
  if (typeof value === "string") return value;
  return isNatural(value) ? value.text : undefined;
}

const INEQUALITIES: Record<Inequality, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** Prepares `<` and the like for one right-hand side. Beside a time, text is read as a time. */
export function inequalityTest(operator: Inequality, right: Value, work: WorkMeter): Test {
  const holds = INEQUALITIES[operator];
  const rightIsTime = isTime(right);
  // Natural order makes a key of the right-hand side each time.
  const rightLength = lengthOf(right);
  let rightAsTime: Value;
  return (left) => {
    if (isNatural(left) || isNatural(right)) work.charge(NATURAL_COST * (lengthOf(left) + rightLength));
    if (typeof right === "string" && isTime(left)) {
      if (rightAsTime === undefined) rightAsTime = spelledTime(right, work) ?? null;
      return holds(compare(left, rightAsTime) ?? Number.NaN);
    }
    return holds(
      compare(rightIsTime && typeof left === "string" ? spelledTime(left, work) : left, right) ?? Number.NaN,
    );
  };
}
