/** A number that a double would round or respell. `JSON.stringify` writes its text as it stands. */
export interface ExactNumber {
  readonly rawJSON: string;
}

export type Json = null | boolean | number | string | ExactNumber | Json[] | JsonObject;
export interface JsonObject {
  [name: string]: Json;
}

export const MIN_INTEGER = -(2n ** 63n);
export const MAX_INTEGER = 2n ** 64n - 1n;

/** The `cairn` command shares this code, and runs on Node 20, which has no raw JSON. There this stands in for it. */
class NumberText implements ExactNumber {
  readonly rawJSON: string;

  constructor(text: string) {
    this.rawJSON = text;
  }
}

export function exactNumber(text: string): ExactNumber {
  return JSON.rawJSON?.(text) ?? new NumberText(text);
}

export function isExactNumber(value: unknown): value is ExactNumber {
  return JSON.isRawJSON?.(value) ?? value instanceof NumberText;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isExactNumber(value);
}

/**
 * Matches every number that may lie beyond 2^53. It requires a delimiter after the number, or MAC addresses would
 * match.
 */
const LARGE_NUMBER = /[:,[]\s*-?(?:\d{16}[\d.]*(?:[eE][+-]?\d+)?|[\d.]+[eE][+-]?\d+)\s*[,\]}]/;

export function hasLargeNumber(text: string): boolean {
  return LARGE_NUMBER.test(text);
}

/** `JSON.parse`, except that numbers beyond 2^53 become an `ExactNumber`. */
export function parseJson(text: string): Json {
  // A reviver makes parsing four times slower, so only a text that needs one gets it.
  return hasLargeNumber(text) ? JSON.parse(text, keepExact) : JSON.parse(text);
}

function keepExact(_name: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || !Number.isFinite(value) || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  const source = context?.source ?? String(value);
  if (isIntegerLiteral(source)) return exactNumber(source);
  const integer = isBeyondIntegers(value) ? undefined : spelledInteger(source);
  return exactNumber(integer !== undefined && inIntegerRange(integer) ? String(integer) : spellDouble(value));
}

export function isIntegerLiteral(text: string): boolean {
  return /^-?\d+$/.test(text);
}

export function inIntegerRange(integer: bigint): boolean {
  return integer >= MIN_INTEGER && integer <= MAX_INTEGER;
}

/** Whether no integer in range rounds to this double. Asking first spares making an integer of up to 309 digits. */
export function isBeyondIntegers(value: number): boolean {
  return Math.abs(value) > 2 ** 64;
}

/** The one spelling of a double, which parses back to itself and never reads as an integer that is too long. */
export function spellDouble(value: number): string {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  return !isBeyondIntegers(value) && inIntegerRange(BigInt(value)) ? String(BigInt(value)) : value.toExponential();
}

/** The integer that a literal such as `1e19` or `9007199254740993.0` spells exactly, if it spells one. */
function spelledInteger(literal: string): bigint | undefined {
  const [mantissa = "", exponent = "0"] = literal.toLowerCase().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  const point = whole.length + Number(exponent);
  const digits = (whole + fraction).padEnd(point, "0");
  return /[1-9]/.test(digits.slice(point)) ? undefined : BigInt(digits.slice(0, point));
}

const SCRATCH = new Uint8Array(64 * 1024);

/** It encodes into one small buffer again and again. A new buffer for each text would add to the peak of memory. */
export function utf8Length(text: string): number {
  const encoder = new TextEncoder();
  let bytes = 0;
  for (let rest = text; rest.length > 0; ) {
    const { read, written } = encoder.encodeInto(rest, SCRATCH);
    [bytes, rest] = [bytes + written, rest.slice(read)];
  }
  return bytes;
}

/** Whether `text` takes more than `bytes` in UTF-8. Only a text near the limit is encoded to find out. */
export function exceedsBytes(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && (text.length > bytes || utf8Length(text) > bytes);
}
