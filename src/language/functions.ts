import { attempt, CairnError } from "../model/errors.ts";
import { kindOf, parseElementId } from "../model/ids.ts";
import { convertValue } from "../model/values.ts";
import { textOf } from "./operators.ts";
import { formatTime, ticksOf, timeOfTicks } from "./times.ts";
import { type ElementValue, isTagged, lengthOf, numberOf, type Value } from "./values.ts";
import type { WorkMeter } from "./work.ts";

export interface SearchFunction {
  /** The fewest and the most arguments. */
  arity: [least: number, most?: number];
  /** Returns null for an argument of the wrong type, so that one odd element does not fail a whole search. */
  apply(values: Value[], work: WorkMeter): Value;
  /** For a function of `#` alone. It is given the element's sources, which only the element's partition can look up. */
  ofSources?(sources: readonly Sighting[]): Value;
}

/** One source of an element. Times are Unix milliseconds. */
export interface Sighting {
  /** Null for what a node held before its kind was listed. */
  source: string | null;
  isHolder: boolean;
  lastSeen: number;
  missingSince: number | null;
}

/** The work of a call, apart from that on its text. */
const CALL_COST = 100;

/** A string that is not a time costs two exceptions. */
const TIME_PARSING_COST = 1_500;

export const FUNCTIONS = new Map<string, SearchFunction>(
  Object.entries({
    abs: forEachItem([1], absolute),
    creationTime: forEachElement(({ created }) => ticksOf(created)),
    currentTime: { arity: [0], apply: (_, { now }) => ticksOf(now) },
    destroyed: forEachElement(({ destroyed }) => destroyed !== null),
    destructionTime: forEachElement(({ destroyed }) => (destroyed === null ? null : ticksOf(destroyed))),
    extract: forEachItem([2, 3], extract),
    formatTime: forEachItem([2], (value, [format], work) => formatted(value, format, work)),
    friendlyTime: forEachItem([1], (value, _, work) => formatted(value, "%F %T", work)),
    kind: forEachItem([1], kind),
    lastSeen: fromSources((sources) => latest(sources.map(({ lastSeen }) => lastSeen))),
    len: { arity: [1], apply: ([value]) => length(value) },
    lower: forEachItem([1], (value) => (typeof value === "string" ? value.toLowerCase() : null)),
    missingSince: fromSources((sources) =>
      latest(sources.filter(({ isHolder }) => isHolder).map((each) => each.missingSince)),
    ),
    modified: forEachElement(({ modified }) => ticksOf(modified)),
    sources: fromSources((sources) => sources.map(({ source }) => source)),
    time: forEachItem([1], time),
    upper: forEachItem([1], (value) => (typeof value === "string" ? value.toUpperCase() : null)),
    value: { arity: [1], apply: ([value]) => value },
  } satisfies Record<string, SearchFunction>),
);

/** Defines a function of one value. If its first argument is a list, it is applied to each item. */
function forEachItem(
  arity: SearchFunction["arity"],
  apply: (item: Value, rest: Value[], work: WorkMeter) => Value,
): SearchFunction {
  return {
    arity,
    apply([first, ...rest], work) {
      let made = 0;
      const each = (value: Value): Value => {
        work.charge(CALL_COST);
        if (Array.isArray(value)) return value.map(each);
        const result = apply(value, rest, work);
        made += lengthOf(result);
        work.checkLength(made);
        return result;
      };
      return each(first);
    },
  };
}

function forEachElement(apply: (element: ElementValue) => Value): SearchFunction {
  return forEachItem([1], (value) => (isTagged(value) && value.type === "element" ? apply(value) : null));
}

function fromSources(apply: (sources: readonly Sighting[]) => Value): SearchFunction {
  return { arity: [1], apply: () => null, ofSources: (all) => apply(all.filter(({ source }) => source !== null)) };
}

/** Null unless there are times and all of them are known. */
function latest(times: (number | null)[]): Value {
  const known = times.filter((time) => time !== null);
  return known.length > 0 && known.length === times.length ? ticksOf(Math.max(...known)) : null;
}

function absolute(value: Value): Value {
  const number = numberOf(value);
  if (number === undefined) return null;
  return number < 0 ? -number : number;
}

/** Takes an element or an id, since an id contains its element's kind. */
function kind(value: Value): Value {
  const id = parseElementId(isTagged(value) && value.type === "element" ? value.text : (textOf(value) ?? ""));
  return id ? kindOf(id).slice(1) : null;
}

function length(value: Value): Value {
  if (Array.isArray(value)) return value.length;
  // A surrogate pair counts as one character.
  return typeof value === "string" ? value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, "_").length : null;
}

function time(value: Value, _: Value[], work: WorkMeter): Value {
  const text = timeOf(value, work);
  return text === undefined ? null : { type: "time", text };
}

/** The stored spelling of a date-time, of ticks, or of a string that spells a date or date-time. */
function timeOf(value: Value, work: WorkMeter): string | undefined {
  if (typeof value === "string") {
    work.charge(TIME_PARSING_COST);
    // With no offset it is in UTC, as `friendlyTime()` spells it.
    const zoned = /^.{10}[T ][\d:.]+$/i.test(value) ? `${value}Z` : value;
    const text = attempt(() => convertValue(zoned, value.length <= 10 ? "date" : "date-time", "time()"));
    return typeof text === "string" && /^\d/.test(text) ? text : undefined;
  }
  const ticks = numberOf(value);
  return ticks === undefined ? undefined : timeOfTicks(typeof ticks === "number" ? BigInt(Math.floor(ticks)) : ticks);
}

function formatted(value: Value, format: Value, work: WorkMeter): Value {
  const text = timeOf(value, work);
  if (text === undefined || typeof format !== "string") return null;
  work.charge(format.length * CALL_COST);
  return formatTime(text, format);
}

/** The first match, or the substitution with `\1` or `\g<name>` standing for the match's groups. */
function extract(value: Value, [source, substitution]: Value[], work: WorkMeter): Value {
  const text = textOf(value);
  if (text === undefined || typeof source !== "string") return null;
  const pattern = work.pattern(source, text);
  const matcher = pattern.matcher(text);
  if (!matcher.find()) return "";
  if (typeof substitution !== "string") return matcher.group(0);

  let made = 0;
  return substitution.replace(/\\(?:(\d\d?)|g<(\w+)>)/g, (whole, digits?: string, name?: string) => {
    const label = digits ?? name ?? "";
    const group = /^\d+$/.test(label) ? Number(label) : pattern.namedGroups()[label];
    if (typeof group !== "number" || group > pattern.groupCount()) {
      throw new CairnError(400, `the substitution of extract() has ${whole}, but its pattern has no such group`);
    }
    const part = matcher.group(group) ?? "";
    made += part.length;
    work.checkLength(made);
    return part;
  });
}
