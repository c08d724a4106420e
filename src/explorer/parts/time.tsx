import type { JSX } from "preact";
import { parseMoment } from "../../model/moments.ts";

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
const RELATIVE = new Intl.RelativeTimeFormat("en");

export function isStoredTime(text: string): boolean {
  return /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?\+00:00$/.test(text) && !Number.isNaN(Date.parse(text));
}

/** Reads a time from a URL as the server does: `7d` is an age, and a time with no offset is in UTC. */
function parseTime(value: string): number {
  return parseMoment(value, Date.now()) ?? Number.NaN;
}

/** In the reader's zone. Text that is no time, which a URL can hold, is given back as it is. */
export function readableTime(value: string): string {
  const time = isStoredTime(value) ? Date.parse(value) : parseTime(value);
  return Number.isNaN(time) ? value : TIME.format(time);
}

/** A time from the API, in the reader's zone, with the exact one as its tooltip or beside it. */
export function Time({ value, showsExact = false }: { value: string; showsExact?: boolean }): JSX.Element {
  return (
    <>
      <time dateTime={value} title={value}>
        {readableTime(value)}
      </time>
      {showsExact && <span class="exact literal faint">{value}</span>}
    </>
  );
}

/** How long ago a time was, with the time itself as its tooltip. */
export function Ago({ value }: { value: string }): JSX.Element {
  const age = Date.now() - Date.parse(value);
  const [length, unit] =
    age >= 2 * DAY ? ([DAY, "day"] as const) : age >= HOUR ? ([HOUR, "hour"] as const) : ([60_000, "minute"] as const);
  return (
    <time dateTime={value} title={readableTime(value)}>
      {age < length ? "just now" : RELATIVE.format(-Math.floor(age / length), unit)}
    </time>
  );
}

/** The value of a `datetime-local` input that shows this time. */
export function toLocalInput(value: string | undefined): string {
  const time = parseTime(value ?? "");
  return Number.isNaN(time) ? "" : localTime(time);
}

/** A time in the reader's zone, as `2030-01-31T08:00:00`. */
export function localTime(milliseconds: number): string {
  return new Date(milliseconds - new Date(milliseconds).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

export function fromLocalInput(text: string): string | undefined {
  return Number.isNaN(Date.parse(text)) ? undefined : new Date(text).toISOString();
}

export function timeAgo(milliseconds: number): string {
  return new Date(Date.now() - milliseconds).toISOString();
}
