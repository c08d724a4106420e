import { spellTime } from "../../model/values.ts";
import { formatTime, parseTime, ticksOf, timeOfTicks } from "../times.ts";
import { numberOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { CALL_COST, type Functions, forEachItem, type SearchFunction } from "./define.ts";

const format: SearchFunction = {
  ...forEachItem([2], (value, [pattern], work) => formatted(value, pattern, work)),
  check([, pattern]) {
    if (typeof pattern === "string") formatTime(spellTime(0), pattern);
  },
};

const friendly = forEachItem([1], (value, _, work) => formatted(value, "%F %T", work));

export const TIME_FUNCTIONS: Functions = {
  currentTime: { arity: [0], apply: (_, { now }) => ticksOf(now) },
  formatTime: format,
  friendlyTime: friendly,
  time: forEachItem([1], time),
};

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
