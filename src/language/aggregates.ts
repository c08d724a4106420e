import { calculateNumbers } from "./operators.ts";
import type { AggregateName } from "./syntax.ts";
import {
  compareKeys,
  isMissing,
  isTagged,
  type Numeric,
  numberOf,
  type SortKey,
  sortKeyOf,
  type Value,
} from "./values.ts";

/** The items of a value, and of the lists within it, that are not missing. */
export function presentItems(value: Value): Value[] {
  if (Array.isArray(value)) return value.flatMap(presentItems);
  return isMissing(value) ? [] : [value];
}

/** A value as something to add up. A date-time is not. */
export function amountOf(value: Value): Numeric | undefined {
  return isTagged(value) && value.type === "time" ? undefined : numberOf(value);
}

/** One aggregate of one group, part of the way through its rows. */
export class Accumulator {
  readonly #name: AggregateName;
  #count = 0;
  /** Null once it has overflowed. */
  #sum: Numeric | null = 0;
  #extreme: Value = null;
  #extremeKey: SortKey = null;

  constructor(name: AggregateName) {
    this.#name = name;
  }

  /** Returns false if the item is left out because it is not a number. */
  add(item: Value): boolean {
    if (this.#name === "sum" || this.#name === "avg") {
      const amount = amountOf(item);
      if (amount === undefined) return false;
      this.#sum = this.#sum === null ? null : calculateNumbers("+", this.#sum, amount);
    } else if (this.#name !== "count") {
      const key = sortKeyOf(item);
      if (compareKeys(key, this.#extremeKey, this.#name === "max") < 0) [this.#extreme, this.#extremeKey] = [item, key];
    }
    this.#count++;
    return true;
  }

  /** The least or greatest item so far, which is all that takes more memory as items are added. */
  get extreme(): Value {
    return this.#extreme;
  }

  get value(): Value {
    if (this.#name === "count") return this.#count;
    if (this.#name === "min" || this.#name === "max") return this.#extreme;
    if (this.#count === 0 || this.#sum === null) return null;
    return this.#name === "sum" ? this.#sum : calculateNumbers("/", this.#sum, this.#count);
  }
}
