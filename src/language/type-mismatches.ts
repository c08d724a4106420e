import { looksLikeTime, parseTime } from "./times.ts";
import { isTagged, isTime, type Value } from "./values.ts";

// The types of values as warnings name them, and what to say when two of them cannot be compared.

export const TIME_SPELLING = 'write a time as "2030-01-01" or "2030-01-01T08:00:00Z"';

export type Type =
  "text" | "a number" | "a time" | "a list" | "an object" | "true or false" | "binary data" | "an element";

const TAGGED_TYPES = {
  time: "a time",
  binary: "binary data",
  float: "a number",
  natural: "text",
  object: "an object",
  element: "an element",
} as const;

export function typeOf(value: Value): Type {
  if (Array.isArray(value)) return "a list";
  if (isTagged(value)) return TAGGED_TYPES[value.type];
  if (typeof value === "string") return "text";
  if (typeof value === "boolean") return "true or false";
  return isTime(value) ? "a time" : "a number";
}

/** The types of the values that a constant can be compared with. */
export function comparableTypes(constant: Value): Type[] {
  const type = typeOf(constant);
  if (type === "a number" || type === "a time") return ["a number", "a time"];
  return typeof constant === "string" && looksLikeTime(constant) && parseTime(constant) ? [type, "a time"] : [type];
}

export function mismatchWarning(subject: string, type: Type, constant: Value): string {
  const remedies: Partial<Record<`${Type}, ${Type}`, string>> = {
    "a time, text": TIME_SPELLING,
    "a time, a number": `${TIME_SPELLING}, with the quotes`,
    "text, a list": "to test for any of its items, use IN",
    "a number, a list": "to test for any of its items, use IN",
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
