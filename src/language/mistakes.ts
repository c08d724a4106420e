import { quote } from "../model/errors.ts";
import type { Doubts } from "./doubts.ts";
import type { Expression, Search } from "./syntax.ts";

// Mistakes that show in a query's text alone. They are warnings, since such queries have a meaning and run.

/** The most that are looked for among a query's orderings and conditions. */
const MOST_DOUBTS = 20;

const TICKS_A_SECOND = 10_000_000;

/** Doubts text that stands where an attribute or a test was probably meant, and times counted in the wrong unit. */
export function doubtWording(doubts: Doubts, { where, steps, order }: Search): void {
  const ofOrder = order.flatMap(({ by }) => {
    const text = textIn(by);
    return text === undefined ? [] : `ORDER BY ${quote(text)} orders nothing; write an attribute without quotes`;
  });
  const conditions = [where, ...steps.map((step) => step.where)];
  const warnings = [...ofOrder, ...conditions.flatMap((condition) => (condition ? mistakesIn(condition) : []))];
  for (const warning of warnings.slice(0, MOST_DOUBTS)) doubts.raise(warning, warning);
}

function mistakesIn(condition: Expression): string[] {
  const text = textIn(condition);
  if (text) return [`${quote(text)} by itself is always true; to test for several values, write x IN ["a", "b"]`];
  if (!("operands" in condition)) return [];
  const { type, operands } = condition;
  if (type === "and" || type === "or" || type === "not") return operands.flatMap(mistakesIn);
  const [left, right] = operands;
  if (type === "call" || type === "list" || !left || !right) return [];
  const name = textIn(left);
  if (name && /^\w+$/.test(name) && (right.type === "constant" || right.type === "number")) {
    return [`${quote(name)} is text, and the same for every element; write an attribute without quotes`];
  }
  return operands.some(isOffsetInWrongUnit)
    ? ["times count in ticks of 100 ns, so a day ago is currentTime() - 24 * 3600 * 10000000"]
    : [];
}

function textIn(expression: Expression): string | undefined {
  return expression.type === "constant" && typeof expression.value === "string" ? expression.value : undefined;
}

/** Seconds or milliseconds that are taken from `currentTime()` hardly ever make a whole number of seconds in ticks. */
function isOffsetInWrongUnit(expression: Expression): boolean {
  if (expression.type !== "-" && expression.type !== "+") return false;
  const [time, offset] = expression.operands;
  return time.type === "call" && time.name === "currentTime" && Math.round(productOf(offset)) % TICKS_A_SECOND > 0;
}

/** NaN unless the expression is a product of literal numbers that a double holds exactly. */
function productOf(expression: Expression): number {
  if (expression.type === "number") return Number(expression.text);
  const product = expression.type === "*" && productOf(expression.operands[0]) * productOf(expression.operands[1]);
  return product !== false && product <= Number.MAX_SAFE_INTEGER ? product : Number.NaN;
}
