import { quote } from "../model/errors.ts";
import type { Comparison, TextTest } from "./syntax.ts";
import { isTagged, type Value } from "./values.ts";

// A test that holds for no element is often right. It is doubted only where a value would have passed a looser one.

/** Longer texts are not looked at, which bounds the work for each value. */
const LONGEST = 200;

/** Says what was probably meant, if a value that failed a test came close to passing it. */
export type NearMatch = (value: Value) => string | undefined;

/** A test of which one side is constant. `holds` is IN with the constant on its left, as in `"web" IN name`. */
export type WatchedTest = Comparison | TextTest | "holds";

export function nearMatchFor(test: WatchedTest, constants: Value[]): NearMatch | undefined {
  const texts = constants
    .filter((constant) => typeof constant === "string")
    .filter((text) => text !== "" && text.length <= LONGEST);
  const [text] = texts;
  if (text === undefined) return undefined;
  if (test === "=" || test === "in") return nearlyEqual(texts);
  if (test === "holds") return containing(text, "IN looks for an item of a list, so use HAS SUBSTRING");
  if (test === "subword") return containing(text, "HAS SUBWORD looks for whole words, so use HAS SUBSTRING");
  const [, plainText] = (test === "matches" && /^\^?([\p{L}\p{N} _-]+)\$?$/u.exec(text)) || [];
  if (plainText === undefined) return undefined;
  const inAnyCase = containing(plainText, "to ignore case, start the regular expression with (?i)");
  return (value) => (typeof value === "string" && value.includes(plainText) ? undefined : inAnyCase(value));
}

function containing(sought: string, remedy: string): NearMatch {
  const lower = sought.toLowerCase();
  return (value) =>
    typeof value === "string" && value.length <= LONGEST && value.toLowerCase().includes(lower)
      ? `${quote(sought)} was not found in ${quote(value)}; ${remedy}`
      : undefined;
}

/** Text in another case, with a domain or a prefix length after it, or a time on the day that was asked for. */
function nearlyEqual(texts: string[]): NearMatch {
  const byLower = new Map(texts.map((text) => [text.toLowerCase(), text]));
  const lengths = [...new Set(texts.map(({ length }) => length))];
  return (value) => {
    if (isTagged(value) && value.type === "time") {
      const day = byLower.get(value.text.slice(0, 10));
      return day && `${quote(day)} is the first instant of that day; for all of it, use >= and <`;
    }
    if (typeof value !== "string") return undefined;
    for (const length of lengths) {
      const couldEnd = value.length === length || value[length] === "." || value[length] === "/";
      const text = couldEnd && byLower.get(value.slice(0, length).toLowerCase());
      if (text) return `no value that was read equals ${quote(text)}; did you mean ${quote(value)}?`;
    }
    return undefined;
  };
}

/** What an index has to be asked for, to find the values that a scan would doubt `= value` for most often. */
export function nearValues(value: Value): Value[] {
  if (typeof value === "number") return [String(value)];
  if (typeof value !== "string" || value.length > LONGEST) return [];
  if (/^\d{1,15}$/.test(value)) return [Number(value)];
  return [value.toLowerCase(), value.toUpperCase()].filter((other) => other !== value);
}
