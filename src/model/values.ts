import { CairnError, quote } from "./errors.ts";
import {
  exactNumber,
  inIntegerRange,
  isExactNumber,
  isIntegerLiteral,
  isJsonObject,
  type Json,
  MAX_INTEGER,
  MIN_INTEGER,
  spellDouble,
} from "./json.ts";
import { LIMITS } from "./limits.ts";
import { withIsoOffset } from "./offsets.ts";

export const VALUE_TYPES = ["date-time", "date", "byte", "image", "float"] as const;
export type ValueType = (typeof VALUE_TYPES)[number];

/** A `date` is stored as a `date-time`. */
export type StoredType = Exclude<ValueType, "date">;

/** Thrown on meeting a number that plain `JSON.parse` may have rounded. Its text has to be parsed again, exactly. */
export class RoundedNumber {}

export function throwIfRounded(value: Json): void {
  faultOf(value);
}

/** What is wrong with an untyped value, if anything. It throws a `RoundedNumber` where it meets one. */
export function faultOf(value: Json, depth = 0): string | undefined {
  if (typeof value === "number") {
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return undefined;
    if (Number.isFinite(value)) throw new RoundedNumber();
    return "holds a number too large for a double";
  }
  if (typeof value !== "object" || value === null) return undefined;
  if (isExactNumber(value)) {
    if (!isIntegerLiteral(value.rawJSON) || inIntegerRange(BigInt(value.rawJSON))) return undefined;
    return `holds an integer outside ${MIN_INTEGER} to ${MAX_INTEGER}; send it as a string, or type it "float"`;
  }
  if (depth >= LIMITS.nesting) return TOO_DEEP;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    const fault = faultOf(item, depth + 1);
    if (fault) return fault;
  }
  return undefined;
}

const TOO_DEEP = `is nested deeper than the limit of ${LIMITS.nesting} levels`;

interface Conversion {
  expected: string;
  convert(item: Json): Json | undefined;
}

const BINARY: Conversion = { expected: "a base64 string", convert: fromText(standardBase64) };

const CONVERSIONS: Record<ValueType, Conversion> = {
  "date-time": {
    expected:
      'a real date and time with an offset, such as "2020-12-10T16:53:12Z"' +
      ` (a zone's name other than UTC or GMT is ambiguous, so write its offset, such as +01:00)`,
    convert: fromText((text) =>
      spellInstant(Temporal.Instant.from(withIsoOffset(text).replace(/([.,]\d{6})\d+/, "$1"))),
    ),
  },
  date: {
    expected: 'a real date, such as "2020-12-10"',
    convert: fromText((text) =>
      /^\d{4}-?\d\d-?\d\d$/.test(text) ? `${Temporal.PlainDate.from(text)}T00:00:00+00:00` : undefined,
    ),
  },
  byte: BINARY,
  image: BINARY,
  float: { expected: "a number that fits a double", convert: toFloat },
};

/** The stored form of a typed value. `field` names it in the error. */
export function convertValue(value: Json, type: ValueType, field: string, depth = 0): Json {
  if (value === null) return null;
  if (Array.isArray(value)) {
    if (depth >= LIMITS.nesting) throw new CairnError(400, `${field} ${TOO_DEEP}`);
    return value.map((item) => convertValue(item, type, field, depth + 1));
  }
  const { convert, expected } = CONVERSIONS[type];
  const converted = convert(value);
  if (converted !== undefined) return converted;
  throw new CairnError(400, `${field} is typed "${type}" but holds ${describe(value)}; expected ${expected}`);
}

/** The platform's parsers refuse by throwing. */
function fromText(parse: (text: string) => string | undefined): Conversion["convert"] {
  return (item) => {
    try {
      return typeof item === "string" ? parse(item) : undefined;
    } catch {
      return undefined;
    }
  };
}

function standardBase64(text: string): string {
  return Uint8Array.fromBase64(text.replaceAll("-", "+").replaceAll("_", "/")).toBase64();
}

function spellInstant(instant: Temporal.Instant): string {
  return instant.toString({ fractionalSecondDigits: 6 }).replace(/(\.000000)?Z$/, "+00:00");
}

/** Unix milliseconds in the spelling of a stored `date-time`. */
export function spellTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(".000Z", "+00:00").replace("Z", "000+00:00");
}

export function spellTimeOrNull(milliseconds: number | null): string | null {
  return milliseconds === null ? null : spellTime(milliseconds);
}

function toFloat(item: Json): Json | undefined {
  const number = isExactNumber(item) ? Number(item.rawJSON) : item;
  if (typeof number !== "number" || !Number.isFinite(number)) return undefined;
  if (!Number.isInteger(number)) return number;
  const text = spellDouble(number);
  return exactNumber(isIntegerLiteral(text) ? `${text}.0` : text);
}

/** A text that two stored values share exactly when they are the same value. */
export function fingerprint(value: Json, type: StoredType | undefined): string {
  if (typeof value === "string") return (type ? MARKS[type] : "") + JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => fingerprint(item, type))}]`;
  if (isExactNumber(value)) return type === "float" ? spellDouble(Number(value.rawJSON)) : value.rawJSON;
  if (!isJsonObject(value)) return String(value);
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([name, item]) => `${JSON.stringify(name)}:${fingerprint(item, undefined)}`)}}`;
}

const MARKS: Record<StoredType, string> = { "date-time": "t", byte: "b", image: "b", float: "" };

/** A short account of a value that a caller sent, for a message. */
export function describe(value: unknown): string {
  if (typeof value === "string") return `the string ${quote(value)}`;
  if (Array.isArray(value)) return "a list";
  if (isExactNumber(value)) return `the number ${value.rawJSON.slice(0, 40)}`;
  if (isJsonObject(value)) return "an object";
  return typeof value === "number" ? `the number ${value}` : String(value);
}
