import { exactNumber, type Json } from "../model/json.ts";

/** `JSON.parse`, except that a number keeps its text where a double would print otherwise: 2^64 - 1, or 3.0. */
export function parseExactly(text: string): Json {
  return JSON.parse(text, (_name, value: unknown, context?: { source?: string }) =>
    typeof value === "number" && context?.source && context.source !== String(value)
      ? exactNumber(context.source)
      : value,
  );
}

export function indented(value: Json): string {
  return JSON.stringify(value, null, 2);
}
