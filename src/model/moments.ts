import { parseDuration } from "./durations.ts";
import { attempt } from "./errors.ts";
import { convertValue } from "./values.ts";

/**
 * Reads a time, a date or a duration before `now` as Unix milliseconds. A time with no offset is in UTC, and a date
 * means its start. Digits below a millisecond are dropped. Nothing is older than 1970, so earlier times count as that.
 */
export function parseMoment(given: string, now: number): number | undefined {
  const text = given.trim();
  const duration = parseDuration(text);
  if (duration !== undefined) return Math.max(0, now - duration);
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return undefined;
  // A `+` that was not escaped in a URL arrives as a space.
  const signed = text.replace(/^(.{10}[T ]\d\d:[\d:.]+) (\d\d:?\d\d)$/i, "$1+$2");
  const zoned = /^.{10}[T ][\d:.]+$/i.test(signed) ? `${signed}Z` : signed;
  const stored = attempt(() => convertValue(zoned, text.length === 10 ? "date" : "date-time", "the time"));
  return typeof stored === "string" ? Math.max(0, Date.parse(stored)) : undefined;
}
