// JSONata computes with doubles, so an integer beyond 2^53 passes through it as an object.
import { isObject, type Value } from "../../../client/commands.ts";
import { LIMITS } from "../../../model/limits.ts";

/** It can be copied, tested for equality and made text. Arithmetic on it is an error, and never a rounded result. */
export class LargeInteger {
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }

  toJSON(): string {
    return this.digits;
  }
}

/** The integer in the form that expressions work on. */
export function exactly(integer: bigint): number | LargeInteger {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : new LargeInteger(String(integer));
}

/** An expression's result as an attribute's value. Throws on what cannot be stored. */
export function storable(result: unknown, depth = 0): Value {
  if (depth > LIMITS.nesting) throw new Error(`the value is nested deeper than ${LIMITS.nesting} levels`);
  if (result instanceof LargeInteger) return BigInt(result.digits);
  if (typeof result === "number") {
    if (!Number.isFinite(result)) throw new Error(`${result} cannot be stored`);
    const mayBeRounded = Math.abs(result) > Number.MAX_SAFE_INTEGER && Math.abs(result) <= 2 ** 64;
    if (mayBeRounded) throw new Error(`${result} is beyond 2^53, where arithmetic is not exact`);
    return result;
  }
  if (result === null || result === undefined) return null;
  if (typeof result === "string" || typeof result === "boolean") return result;
  if (Array.isArray(result)) return Array.from(result, (item) => storable(item, depth + 1));
  if (!isObject(result) || result._jsonata_function || result._jsonata_lambda) {
    throw new Error("the result is a function, not a value");
  }
  return Object.fromEntries(Object.entries(result).map(([name, item]) => [name, storable(item, depth + 1)]));
}
