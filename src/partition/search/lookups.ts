import { digestOf } from "../../graph/digest.ts";
import type { Compiler } from "../../language/evaluate.ts";
import { itemsOf } from "../../language/operators.ts";
import { type Expression, isConstant } from "../../language/syntax.ts";
import { timeOfTicks } from "../../language/times.ts";
import { numberOf, printOf, type Value } from "../../language/values.ts";
import { fingerprint } from "../../model/values.ts";
import type { KeySet } from "../../store/dictionary.ts";

// What a condition says about where to look. Whatever is found there is still put to the whole condition.

/** Combinations of values that are looked up in a match index. With more, the kind is read through. */
const MOST_LOOKUPS = 50_000;

/** The values of which `subject` has to equal one for the condition to hold, if the condition names them. */
export function valuesOf(
  condition: Expression | undefined,
  subject: (expression: Expression) => boolean,
  compiler: Compiler,
): Value[] | undefined {
  if (condition?.type === "and" || condition?.type === "or") {
    const lists = condition.operands.map((operand) => valuesOf(operand, subject, compiler));
    const known = lists.filter((list) => list !== undefined);
    if (condition.type === "and") return known.sort((a, b) => a.length - b.length)[0];
    return known.length === lists.length ? known.flat() : undefined;
  }
  if (condition?.type !== "=" && condition?.type !== "in") return undefined;
  const [left, right] = condition.operands;
  if (condition.type === "in")
    return subject(left) && isConstant(right) ? itemsOf(compiler.constant(right)) : undefined;
  const other = subject(left) ? right : subject(right) ? left : undefined;
  return other && isConstant(other) ? [compiler.constant(other)] : undefined;
}

/** The digests under which a key set has every live node that meets the condition, if the condition fixes its keys. */
export function digestsOf(
  { keys }: KeySet,
  condition: Expression | undefined,
  compiler: Compiler,
  seed: number,
): number[] | undefined {
  let combinations = [""];
  for (const name of keys) {
    const values = valuesOf(condition, (subject) => subject.type === "attribute" && subject.name === name, compiler);
    const prints = values?.map(storedPrintsOf);
    if (!prints || prints.includes(undefined)) return undefined;
    const choices = prints.flat();
    if (combinations.length * choices.length > MOST_LOOKUPS) return undefined;
    combinations = combinations.flatMap((start) => choices.map((print) => `${start}${print},`));
  }
  return [...new Set(combinations.map((values) => digestOf(values, seed)))];
}

/** The fingerprints of the stored values that equal this one. A date-time equals its ticks, so a number can have two. */
function storedPrintsOf(value: Value): string[] | undefined {
  if (Array.isArray(value)) return value.every((item) => typeof item === "string") ? [printOf(value)] : undefined;
  const number = numberOf(value);
  const ticks = typeof number === "bigint" || Number.isInteger(number) ? BigInt(number ?? 0) : undefined;
  const time = ticks !== undefined && ticks % 10n === 0n ? timeOfTicks(ticks) : undefined;
  return time ? [printOf(value), fingerprint(time, "date-time")] : [printOf(value)];
}
