import { CairnError, quote } from "../../model/errors.ts";
import { isMissing, isTagged, type Numeric, numberOf, textOf, toJsonText, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { CALL_COST } from "./define.ts";

// Python's `%` formatting, which is what the language's format strings are.

const SPECIFIER = /%([-+ #0]*)(\d*)(?:\.(\d*))?(.?)/gsu;
const CONVERSIONS = "sdiuxXoeEfFgG";

/** The most digits after the point that the platform gives. */
const MOST_DIGITS = 90;

/** The work of spelling a double exactly, which takes up to 100 digits. */
const FLOAT_COST = 600;

/** How many values a format takes. Throws if it has a specifier that is not known. */
export function countSpecifiers(format: string): number {
  let count = 0;
  for (const [whole, flags = "", , precision, conversion = ""] of format.matchAll(SPECIFIER)) {
    if (whole === "%%") continue;
    const isKnown = conversion !== "" && CONVERSIONS.includes(conversion) && !flags.includes("#");
    if (!isKnown || (conversion !== "s" && Number(precision) > MOST_DIGITS)) {
      const known = Array.from(CONVERSIONS, (letter) => `%${letter}`).join(" ");
      throw new CairnError(400, `a format cannot have ${quote(whole)}; it can have ${known} and %%`);
    }
    count++;
  }
  return count;
}

/** Null if the values do not fit the format. */
export function formatValues(format: string, values: Value[], work: WorkMeter): string | null {
  work.charge(format.length + values.length * CALL_COST);
  if (countSpecifiers(format) !== values.length) return null;
  let [next, made, fits] = [0, format.length, true];
  const text = format.replace(
    SPECIFIER,
    (whole, flags: string, digits: string, precisionDigits: string | undefined, conversion: string) => {
      if (whole === "%%") return "%";
      const [value, width] = [values[next++], Number(digits)];
      const precision = precisionDigits === undefined ? undefined : Number(precisionDigits);
      if (conversion !== "s" && !BASES[conversion]) work.charge(FLOAT_COST);
      const [sign, body] =
        conversion === "s"
          ? ["", toText(value).slice(0, precision)]
          : (signed(value, flags, precision, conversion) ?? []);
      fits &&= body !== undefined;
      if (sign === undefined || body === undefined) return "";
      made += Math.max(width, body.length + 1);
      work.checkLength(made);
      if (flags.includes("-")) return (sign + body).padEnd(width);
      const hasZeros = flags.includes("0") && conversion !== "s";
      return hasZeros ? sign + body.padStart(width - sign.length, "0") : (sign + body).padStart(width);
    },
  );
  work.charge(made);
  return fits ? text : null;
}

/** What `%s` gives. A list or an object is its JSON. */
export function toText(value: Value): string {
  if (isMissing(value)) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  return textOf(value) ?? (isTagged(value) ? value.text : toJsonText(value));
}

function signed(
  value: Value,
  flags: string,
  precision: number | undefined,
  conversion: string,
): [sign: string, digits: string] | undefined {
  const given = typeof value === "boolean" ? Number(value) : numberOf(value);
  if (given === undefined) return undefined;
  const base = BASES[conversion];
  const number = base && typeof given === "number" ? Math.trunc(given) : given;
  const size: Numeric = number < 0 ? -number : number;
  const digits = base
    ? BigInt(size)
        .toString(base)
        .padStart(precision ?? 0, "0")
    : spellFloat(Number(size), precision ?? 6, conversion.toLowerCase());
  const sign = number < 0 ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  return [sign, conversion < "a" ? digits.toUpperCase() : digits];
}

const BASES: Record<string, number> = { d: 10, i: 10, u: 10, x: 16, X: 16, o: 8 };

function spellFloat(size: number, precision: number, conversion: string): string {
  if (conversion === "f") return fixed(size, precision);
  if (conversion === "e") return scientific(size, precision);
  const significant = Math.max(precision, 1);
  const short = scientific(size, significant - 1);
  const exponent = Number(short.split("e")[1]);
  const text = exponent < -4 || exponent >= significant ? short : fixed(size, significant - 1 - exponent);
  return text.replace(/(\.\d*?)0*(?=e|$)/, "$1").replace(/\.(?=e|$)/, "");
}

export function fixed(size: number, precision: number): string {
  // From here on `toFixed` gives an exponent.
  if (size >= 1e21) return `${BigInt(size)}${(0).toFixed(precision).slice(1)}`;
  return evenIfHalfway(size.toFixed(100), precision) ?? size.toFixed(precision);
}

function scientific(size: number, precision: number): string {
  const [digits = "", exponent] = size.toExponential(100).split("e");
  const even = evenIfHalfway(digits, precision);
  return (even ? `${even}e${exponent}` : size.toExponential(precision)).replace(/e(.)(\d)$/, "e$10$2");
}

/** Python rounds an exact half to the even digit, and JavaScript upwards. This gives the result where they differ. */
function evenIfHalfway(digits: string, precision: number): string | undefined {
  const cut = digits.indexOf(".") + 1 + precision;
  const kept = digits.slice(0, cut).replace(/\.$/, "");
  return /^50*$/.test(digits.slice(cut)) && Number(kept.at(-1)) % 2 === 0 ? kept : undefined;
}
