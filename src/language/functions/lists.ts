import type { Value } from "../values.ts";
import type { Functions } from "./define.ts";

export const LIST_FUNCTIONS: Functions = {
  len: { arity: [1], apply: ([value]) => length(value) },
  value: { arity: [1], keepsTargets: true, apply: ([value]) => value },
};

function length(value: Value): Value {
  if (Array.isArray(value)) return value.length;
  // A surrogate pair counts as one character.
  return typeof value === "string" ? value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, "_").length : null;
}
