import { attempt, CairnError } from "../model/errors.ts";
import { convertValue, spellTime } from "../model/values.ts";
import type { WorkMeter } from "./work.ts";

// The language counts time in ticks: 100 ns since 15 October 1582. They lie beyond 2^53.

const UNIX_EPOCH = 122_192_928_000_000_000n;
const TICKS_A_MILLISECOND = 10_000n;

/** The years 0 to 9999, which are those that RFC 3339 can spell. */
const [EARLIEST, LATEST] = [ticksOf(-62_167_219_200_000), ticksOf(253_402_300_800_000) - 1n];

export function ticksOf(milliseconds: number): bigint {
  return BigInt(milliseconds) * TICKS_A_MILLISECOND + UNIX_EPOCH;
}

export function millisecondsOf(ticks: bigint): number {
  return Number(ticks / TICKS_A_MILLISECOND - UNIX_EPOCH / TICKS_A_MILLISECOND);
}

/** Whether a number can be taken for a time. That holds from 2^53, in the year 1611, so no count or size is mistaken. */
export function areTicks(number: number | bigint): boolean {
  return number > Number.MAX_SAFE_INTEGER && number <= LATEST;
}

/** Whether a text starts like a date. Only such a text is read as a time without being asked to. */
export function looksLikeTime(text: string): boolean {
  return /^\d{4}-\d\d-\d\d/.test(text);
}

/** A string that is not a time costs two exceptions. */
const PARSING_COST = 1_500;

/** The stored spelling of the date or date-time that a text spells. With no offset it is in UTC. */
export function parseTime(text: string, work?: WorkMeter): string | undefined {
  work?.charge(PARSING_COST);
  const zoned = /^.{10}[T ][\d:.]+$/i.test(text) ? `${text}Z` : text;
  const time = attempt(() => convertValue(zoned, text.length <= 10 ? "date" : "date-time", "time()"));
  return typeof time === "string" && /^\d/.test(time) ? time : undefined;
}

/** `text` is a date-time as it is stored. */
export function ticksOfTime(text: string): bigint {
  const [whole = "", microseconds = "0"] = text.slice(0, -"+00:00".length).split(".");
  return ticksOf(Date.parse(`${whole}Z`)) + BigInt(microseconds) * 10n;
}

/** The stored spelling of a time, cut to microseconds. */
export function timeOfTicks(ticks: bigint): string | undefined {
  if (ticks < EARLIEST || ticks > LATEST) return undefined;
  const microseconds = Number(((ticks - EARLIEST) % 10_000_000n) / 10n);
  const seconds = Number((ticks - EARLIEST) / 10_000_000n + (EARLIEST - UNIX_EPOCH) / 10_000_000n);
  const fraction = microseconds > 0 ? `.${pad(microseconds, 6)}` : "";
  return `${spellTime(seconds * 1000).slice(0, 19)}${fraction}+00:00`;
}

const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = "January February March April May June July August September October November December".split(" ");

/** Each takes a date-time in its stored spelling. */
const DIRECTIVES: Record<string, (time: string) => string> = {
  Y: (time) => time.slice(0, 4),
  y: (time) => time.slice(2, 4),
  m: (time) => time.slice(5, 7),
  d: (time) => time.slice(8, 10),
  e: (time) => time.slice(8, 10).replace(/^0/, " "),
  H: (time) => time.slice(11, 13),
  I: (time) => pad(Number(time.slice(11, 13)) % 12 || 12, 2),
  p: (time) => (time.slice(11, 13) < "12" ? "AM" : "PM"),
  M: (time) => time.slice(14, 16),
  S: (time) => time.slice(17, 19),
  f: (time) => (time[19] === "." ? time.slice(20, 26) : "000000"),
  B: (time) => MONTHS[Number(time.slice(5, 7)) - 1] ?? "",
  b: (time) => formatTime(time, "%B").slice(0, 3),
  A: (time) => DAYS[dateOf(time).dayOfWeek % 7] ?? "",
  a: (time) => formatTime(time, "%A").slice(0, 3),
  w: (time) => String(dateOf(time).dayOfWeek % 7),
  u: (time) => String(dateOf(time).dayOfWeek),
  j: (time) => pad(dateOf(time).dayOfYear, 3),
  U: (time) => weekOf(dateOf(time), 7),
  W: (time) => weekOf(dateOf(time), 1),
  V: (time) => pad(dateOf(time).weekOfYear ?? 0, 2),
  G: (time) => String(dateOf(time).yearOfWeek),
  s: (time) => String(Date.parse(`${time.slice(0, 19)}Z`) / 1000),
  F: (time) => time.slice(0, 10),
  T: (time) => time.slice(11, 19),
  X: (time) => time.slice(11, 19),
  R: (time) => time.slice(11, 16),
  D: (time) => formatTime(time, "%m/%d/%y"),
  x: (time) => formatTime(time, "%D"),
  c: (time) => formatTime(time, "%a %b %e %T %Y"),
  z: () => "+0000",
  Z: () => "UTC",
  "%": () => "%",
};

/** `strftime`, in UTC and in English. */
export function formatTime(time: string, format: string): string {
  return format.replace(/%(.?)/gsu, (whole, letter: string) => {
    const directive = DIRECTIVES[letter];
    if (directive) return directive(time);
    const known = Object.keys(DIRECTIVES).map((other) => `%${other}`);
    throw new CairnError(400, `formatTime() does not have ${JSON.stringify(whole)}; it has ${known.join(" ")}`);
  });
}

function dateOf(time: string): Temporal.PlainDate {
  return Temporal.PlainDate.from(time.slice(0, 10));
}

/** The days before the year's first `firstDay` are week 0. */
function weekOf({ dayOfYear, dayOfWeek }: Temporal.PlainDate, firstDay: number): string {
  return pad(Math.floor((dayOfYear + 6 - ((dayOfWeek - firstDay + 7) % 7)) / 7), 2);
}

function pad(number: number, digits: number): string {
  return String(number).padStart(digits, "0");
}
