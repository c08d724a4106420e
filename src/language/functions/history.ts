import { itemsOf } from "../operators.ts";
import { millisecondsOf } from "../times.ts";
import { fingerprintOf, isMissing, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import type { Functions, SearchFunction, Version } from "./define.ts";
import { checkTimes, ticksIn } from "./times.ts";

export const HISTORY_FUNCTIONS: Functions = {
  attrSpread: ofAttribute(2, (versions, [start = 0, end = 0]) => without(heldDuring(versions, start, end), [])),
  eventOccurred: {
    arity: [3],
    check: checkTimes,
    apply: () => null,
    ofStored(stored, given, work) {
      const [start, end] = timesIn(given, work) ?? [];
      if (start === undefined || end === undefined) return null;
      return stored.versions(start - 1).some(({ since }) => since >= start && since <= end);
    },
  },
  newInAttr: ofAttribute(2, (versions, [start = 0, end = 0]) => {
    const itemsAt = (time: number): Value[] => heldDuring(versions, time, time).flatMap(itemsOf);
    return without(itemsAt(end), itemsAt(start));
  }),
  newInAttrSpread: ofAttribute(3, (versions, [start = 0, middle = 0, end = 0]) =>
    without(heldDuring(versions, middle, end), heldDuring(versions, start, middle)),
  ),
};

/** Defines a function of `#`, an attribute's name and some times. */
function ofAttribute(count: number, apply: (versions: Version[], times: number[]) => Value): SearchFunction {
  return {
    arity: [2 + count],
    check: (constants) => checkTimes(constants.slice(2)),
    apply: () => null,
    ofStored(stored, [name, ...given], work) {
      const times = timesIn(given, work);
      return times && typeof name === "string" ? apply(stored.versions(Math.min(...times), name), times) : null;
    },
  };
}

/** In Unix milliseconds, or undefined unless all are times. */
function timesIn(values: Value[], work: WorkMeter): number[] | undefined {
  const times = values.flatMap((value) => ticksIn(value, work) ?? []).map(millisecondsOf);
  return times.length === values.length ? times : undefined;
}

/** The values that an attribute had at any time from `start` to `end`, oldest first. */
function heldDuring(versions: Version[], start: number, end: number): Value[] {
  return versions
    .filter(
      ({ since, value }, at) => !isMissing(value) && since <= end && (versions[at + 1]?.since ?? Infinity) > start,
    )
    .map(({ value }) => value);
}

/** The distinct values that are not among `others`. */
function without(values: Value[], others: Value[]): Value[] {
  const seen = new Set(others.map(fingerprintOf));
  return values.filter((value) => seen.size < seen.add(fingerprintOf(value)).size);
}
