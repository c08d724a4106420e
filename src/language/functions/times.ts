import { CairnError, quote } from "../../model/errors.ts";
import { spellTime } from "../../model/values.ts";
import { amountOf } from "../aggregates.ts";
import { formatTime, parseTime, ticksOf, ticksOfTime, timeOfTicks } from "../times.ts";
import { isTrue, narrow, numberOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { CALL_COST, type Functions, forEachItem, type SearchFunction } from "./define.ts";

const format: SearchFunction = {
  ...forEachItem([2], (value, [pattern], work) => formatted(value, pattern, work)),
  check([, pattern]) {
    if (typeof pattern === "string") formatTime(spellTime(0), pattern);
  },
};

const friendly = forEachItem([1], (value, _, work) => formatted(value, "%F %T", work));

const parse: SearchFunction = {
  ...forEachItem([1], (value, _, work) => {
    const ticks = ticksIn(value, work);
    return ticks === undefined ? null : narrow(ticks);
  }),
  check: checkTimes,
};

const friendlyDuration = forEachItem([1, 2], (value, [isFriendly = 1]) => {
  const seconds = amountOf(value);
  if (seconds === undefined) return null;
  const spell = isTrue(isFriendly) ? roughly : exactly;
  return seconds < 0 ? `-${spell(-Number(seconds))}` : spell(Number(seconds));
});

// Cairn's time zone is UTC, so the functions for local time and for UTC are the same.
export const TIME_FUNCTIONS: Functions = {
  currentTime: { arity: [0], apply: (_, { now }) => ticksOf(now) },
  duration: { ...forEachItem([2], duration), check: checkTimes },
  formatTime: format,
  formatUTCTime: format,
  friendly_duration: friendlyDuration,
  friendlyDuration,
  friendlyTime: friendly,
  friendlyUTCTime: friendly,
  parseLocalTime: parse,
  parseTime: parse,
  parseUTCTime: parse,
  time: forEachItem([1], time),
  whenWasThat: forEachItem([1], whenWasThat),
};

/** Refuses a constant text that should be a time and is not, which would silently match nothing. */
export function checkTimes(constants: Value[]): void {
  const wrong = constants.filter((constant) => typeof constant === "string").find((text) => !parseTime(text));
  if (wrong === undefined) return;
  throw new CairnError(400, `${quote(wrong)} is not read as a time; write it as "2030-01-01" or "2030-01-01 08:00:00"`);
}

export function ticksIn(value: Value, work: WorkMeter): bigint | undefined {
  const text = timeOf(value, work);
  return text === undefined ? undefined : ticksOfTime(text);
}

function secondsBetween(start: Value, end: Value, work: WorkMeter): number | undefined {
  const [from, to] = [ticksIn(start, work), ticksIn(end, work)];
  return from === undefined || to === undefined ? undefined : Number((to - from) / 10_000_000n);
}

function duration(start: Value, [end]: Value[], work: WorkMeter): Value {
  const seconds = secondsBetween(start, end, work);
  return seconds === undefined ? null : `${seconds < 0 ? "-" : ""}${exactly(Math.abs(seconds))}`;
}

function whenWasThat(value: Value, _: Value[], work: WorkMeter): Value {
  const seconds = secondsBetween(value, ticksOf(work.now), work);
  if (seconds === undefined) return null;
  return seconds < 0 ? `in ${roughly(-seconds)}` : `${roughly(seconds)} ago`;
}

const DAY = 86_400;

const UNITS = Object.entries({ year: 365 * DAY, month: 30 * DAY, week: 7 * DAY, day: DAY, hour: 3_600, minute: 60 });

/** A whole number of the largest unit that fits. */
function roughly(seconds: number): string {
  const [unit, length] = UNITS.find(([, each]) => seconds >= each) ?? [];
  if (!length) return "less than a minute";
  const count = Math.floor(seconds / length);
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

/** `days.hours:minutes:seconds`. */
function exactly(seconds: number): string {
  return `${Math.floor(seconds / DAY)}.${spellTime(Math.floor(seconds % DAY) * 1000).slice(11, 19)}`;
}

function time(value: Value, _: Value[], work: WorkMeter): Value {
  const text = timeOf(value, work);
  return text === undefined ? null : { type: "time", text };
}

/** The stored spelling of a date-time, of ticks, or of a string that spells a date or date-time. */
function timeOf(value: Value, work: WorkMeter): string | undefined {
  if (typeof value === "string") return parseTime(value, work);
  const ticks = numberOf(value);
  return ticks === undefined ? undefined : timeOfTicks(typeof ticks === "number" ? BigInt(Math.floor(ticks)) : ticks);
}

function formatted(value: Value, pattern: Value, work: WorkMeter): Value {
  const text = timeOf(value, work);
  if (text === undefined || typeof pattern !== "string") return null;
  work.charge(pattern.length * CALL_COST);
  return formatTime(text, pattern);
}
