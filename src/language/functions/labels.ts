import { CairnError } from "../../model/errors.ts";
import { amountOf } from "../aggregates.ts";
import { itemsOf } from "../operators.ts";
import { compare, isMissing, isTrue, numberOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { type Functions, forEachItem, type SearchFunction } from "./define.ts";
import { countSpecifiers, fixed, formatValues, toText } from "./python-format.ts";

/** BMC's own pages show a link with the value. */
const link: SearchFunction = { arity: [2], apply: ([, value]) => value };

/** Functions that turn values into text for people to read. */
export const LABEL_FUNCTIONS: Functions = {
  bin: { ...forEachItem([2, 3], bin), check: checkBins },
  booleanLabel: {
    arity: [4],
    keepsTargets: true,
    apply: ([value, yes, no, other]) => (isMissing(value) ? other : isTrue(value) ? yes : no),
  },
  boolToString: { arity: [1], keepsTargets: true, apply: ([value]) => (isTrue(value) ? "Yes" : "No") },
  fmt: {
    arity: [1, 100],
    apply: ([format, ...values], work) => (typeof format === "string" ? formatValues(format, values, work) : null),
    check: ([format, ...values]) => checkFormat(format, values.length),
  },
  fmt_map: { arity: [2], apply: formatEach, check: ([format]) => checkFormat(format, 1) },
  formatNumber: { ...forEachItem([4], formatNumber), check: ([, , plural]) => checkFormat(plural, 1) },
  formatQuantity: {
    ...forEachItem([2], formatQuantity),
    check([, format]) {
      if (format === undefined || (typeof format === "string" && QUANTITIES.has(format))) return;
      throw new CairnError(
        400,
        `the format of formatQuantity() has to be one of the texts ${[...QUANTITIES.keys()].join(", ")}`,
      );
    },
  },
  nodeLink: link,
  queryLink: link,
  str: {
    arity: [1],
    keepsTargets: true,
    apply: ([value], work) => (isMissing(value) ? null : formatValues("%s", [value], work)),
  },
};

function checkFormat(format: Value, given: number): void {
  const wanted = typeof format === "string" ? countSpecifiers(format) : given;
  if (wanted !== given) throw new CairnError(400, `the format has places for ${wanted} values, but is given ${given}`);
}

function formatEach([format, items]: Value[], work: WorkMeter): Value {
  if (typeof format !== "string" || isMissing(items)) return null;
  let made = 0;
  return itemsOf(items).map((item) => {
    const text = formatValues(format, [item], work);
    made += text?.length ?? 0;
    work.checkLength(made);
    return text;
  });
}

function formatNumber(value: Value, [singular, plural, other]: Value[], work: WorkMeter): Value {
  const number = amountOf(value);
  if (number === undefined) return other;
  if (number === 1) return singular;
  return typeof plural === "string" ? formatValues(plural, [value], work) : null;
}

function areBoundaries(bins: Value): bins is Value[] {
  if (!Array.isArray(bins) || bins.length === 0) return false;
  return bins.every((each, at) => numberOf(each) !== undefined && (at === 0 || (compare(bins[at - 1], each) ?? 0) < 0));
}

function checkBins([, bins, legend]: Value[]): void {
  if (bins === undefined) return;
  if (!areBoundaries(bins)) throw new CairnError(400, "the bins of bin() have to be a list of rising numbers");
  if (legend === undefined || (Array.isArray(legend) && legend.length === bins.length + 1)) return;
  throw new CairnError(400, "the legend of bin() has to be a list with one more item than the bins");
}

/** A boundary belongs to the bin above it. */
function bin(value: Value, [bins, legend]: Value[]): Value {
  if (numberOf(value) === undefined || !areBoundaries(bins)) return null;
  const at = bins.filter((boundary) => (compare(boundary, value) ?? 1) <= 0).length;
  if (legend !== undefined) return Array.isArray(legend) && legend.length === bins.length + 1 ? legend[at] : null;
  const [low, high] = [toText(bins[at - 1]), toText(bins[at])];
  return at === 0 ? `Less than ${high}` : at === bins.length ? `${low} and more` : `${low}-${high}`;
}

/** For each format: the factor between prefixes, the unit after a prefix, and the unit where there is none. */
const QUANTITIES = new Map<string, [factor: 1000 | 1024, unit: string, bareUnit: string]>([
  ["1000", [1000, "", ""]],
  ["1024", [1024, "", ""]],
  ["B1000", [1000, "B", "bytes"]],
  ["B1024", [1024, "B", "bytes"]],
  ["b1000", [1000, "b", "bits"]],
  ["b1024", [1024, "b", "bits"]],
  ["bitrate", [1000, "bit/s", "bit/s"]],
  ["byterate", [1000, "B/s", "B/s"]],
]);

const PREFIXES = { 1000: "k M G T P E Z Y".split(" "), 1024: "Ki Mi Gi Ti Pi Ei Zi Yi".split(" ") };

function formatQuantity(value: Value, [format]: Value[]): Value {
  const number = amountOf(value);
  const quantity = typeof format === "string" ? QUANTITIES.get(format) : undefined;
  if (number === undefined) return value;
  if (!quantity) return null;
  const [factor, unit, bareUnit] = quantity;
  let [size, suffix] = [Math.abs(Number(number)), bareUnit];
  for (const prefix of PREFIXES[factor]) {
    if (size < factor) break;
    [size, suffix] = [size / factor, prefix + unit];
  }
  return `${number < 0 ? "-" : ""}${fixed(size, 1).replace(/\.0$/, "")} ${suffix}`.trimEnd();
}
