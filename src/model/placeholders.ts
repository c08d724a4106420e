import type { Json } from "./json.ts";

/** What firmware, spreadsheets and scripts put where they have no value, in lower case. */
const WORDS = new Set([
  "",
  "-",
  "--",
  "?",
  "0123456789",
  "123456789",
  "1234567890",
  "03000200-0400-0500-0006-000700080009",
  "base board serial number",
  "chassis serial number",
  "default string",
  "invalid",
  "localhost",
  "localhost.",
  "localhost.localdomain",
  "n/a",
  "#n/a",
  "n.a.",
  "na",
  "none",
  "(none)",
  "not applicable",
  "not available",
  "not present",
  "not settable",
  "not specified",
  "null",
  "o.e.m.",
  "oem",
  "system product name",
  "system serial number",
  "tbd",
  "to be filled by o.e.m",
  "to be filled by o.e.m.",
  "to be filled by oem",
  "undefined",
  "unknown",
]);

/** A UUID, MAC address or serial number whose digits are all 0, or all F. */
const UNIFORM = /^(?:[0:. {}-]{8,}|[f:. {}-]{8,})$/;

/** Most keys are ruled out by this, without being copied: no placeholder has both a letter and a digit from 1 to 9. */
const LETTER_AND_DIGIT = /[1-9][a-z]|[a-z]-?[1-9]/i;

/** Whether a value says nothing about which thing is meant: null, blank, or a well-known stand-in for no value. */
export function isPlaceholder(value: Json | undefined): boolean {
  if (Array.isArray(value)) return value.every(isPlaceholder);
  if (typeof value !== "string") return value === null || value === undefined;
  if (LETTER_AND_DIGIT.test(value)) return false;
  const text = value.trim().toLowerCase();
  return WORDS.has(text) || UNIFORM.test(text);
}
