import { digestOf } from "../../graph/digest.ts";
import { valuesEqualTo } from "../../language/comparisons.ts";
import type { Compiler } from "../../language/evaluate.ts";
import { itemsOf } from "../../language/operators.ts";
import { type Expression, isConstant } from "../../language/syntax.ts";
import { timeOfTicks } from "../../language/times.ts";
import { fingerprintOf, numberOf, type Value } from "../../language/values.ts";
import { fingerprint } from "../../model/values.ts";
import type { KeySet } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";

// Works out from a condition which ids or index entries to look up. That only narrows the candidates: each is still
// tested against the whole condition.

/** The most combinations of values to look up in a match index. With more, the whole kind is scanned. */
const MOST_LOOKUPS = 50_000;

/**
 * The values that a condition allows for `subject`: `[1, 2]` for `n = 1 OR n = 2`. Undefined if it does not list them.
 */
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
  const other = subject(left) ? right : condition.type === "=" && subject(right) ? left : undefined;
  if (!other || !isConstant(other)) return undefined;
  const value = compiler.constant(other);
  return valuesEqualTo(condition.type === "in" ? itemsOf(value) : [value], other, condition.type);
}

/**
 * The digests to look up in a key set's index. Undefined unless the condition lists values for all of its keys. `others`
 * gives further values to look up beside each of those.
 */
export function digestsOf(
  { kind, keys }: KeySet,
  condition: Expression | undefined,
  compiler: Compiler,
  { seed, rules }: Store,
  others?: (value: Value) => Value[],
): number[] | undefined {
  // A node with views is in the index under the items of its lists, and not under the lists.
  const mayHaveViews = rules.kinds.has(kind.tag) || rules.pending.has(kind.tag);
  let combinations = [""];
  for (const name of keys) {
    const values = valuesOf(condition, (subject) => subject.type === "attribute" && subject.name === name, compiler);
    if (mayHaveViews && values?.some(Array.isArray)) return undefined;
    const fingerprints = (others ? values?.concat(values.flatMap(others)) : values)?.map(storedFingerprintsOf);
    if (!fingerprints || fingerprints.includes(undefined)) return undefined;
    const choices = fingerprints.flat();
    if (combinations.length * choices.length > MOST_LOOKUPS) return undefined;
    combinations = combinations.flatMap((start) => choices.map((print) => `${start}${print},`));
  }
  return [...new Set(combinations.map((values) => digestOf(values, seed)))];
}

/** The fingerprints of the stored values that equal this one. A date-time equals its ticks, so a number can have two. */
function storedFingerprintsOf(value: Value): string[] | undefined {
  if (Array.isArray(value)) return value.every((item) => typeof item === "string") ? [fingerprintOf(value)] : undefined;
  const number = numberOf(value);
  const ticks = typeof number === "bigint" || Number.isInteger(number) ? BigInt(number ?? 0) : undefined;
  const time = ticks !== undefined && ticks % 10n === 0n ? timeOfTicks(ticks) : undefined;
  return time ? [fingerprintOf(value), fingerprint(time, "date-time")] : [fingerprintOf(value)];
}
