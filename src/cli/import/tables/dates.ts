/** Which comes first in a date such as 01/02/2030. */
export type DayOrder = "dmy" | "mdy";

export interface Moment {
  /** As in 2030-01-02. */
  date: string;
  /** As in 09:30:00.25. */
  time?: string;
  /** As in Z or +01:00. */
  offset?: string | undefined;
}

const MONTHS = "january february march april may june july august september october november december".split(" ");

const DATES = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?!\d)/,
  /^(?<first>\d\d?)([-/.])(?<second>\d\d?)\2(?<year>\d{4}|\d\d)(?!\d)/,
  /^(?<day>\d\d?)\.?[- ](?<name>[a-z]{3,9})\.?,?[- ](?<year>\d{4}|\d\d)(?!\d)/i,
  /^(?<name>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?!\d)/i,
];

const TIME =
  /^(?:T|,?\s+)(\d\d?):([0-5]\d)(?::([0-5]\d)([.,]\d{1,9})?)?(?:\s?([ap])m)?\s?(?:(Z|UTC|GMT)|(?:UTC|GMT)?([-+](?:0\d|1[0-4]))(?::?([0-5]\d))?)?$/i;

const twoDigits = (number: number): string => String(number).padStart(2, "0");

/** Years of two digits are taken, as 1969 to 2068, only when `hasShortYears`: `1.2.24` may be a version. */
export function readMoment(text: string, order: DayOrder, hasShortYears = false): Moment | undefined {
  // Most dates are of this form, and a day up to the 28th needs no calendar.
  if (/^[2-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])$/.test(text)) return { date: text };
  for (const pattern of DATES) {
    const match = pattern.exec(text);
    if (!match?.groups) continue;
    const { year = "", month, day, first, second, name } = match.groups;
    if (year.length === 2 && !hasShortYears) return undefined;
    const date = dateOf(
      Number(year) + (year.length === 4 ? 0 : Number(year) < 69 ? 2000 : 1900),
      name
        ? MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1
        : Number(month ?? (order === "dmy" ? second : first)),
      Number(day ?? (order === "dmy" ? first : second)),
    );
    const rest = text.slice(match[0].length);
    if (!date) return undefined;
    return rest === "" ? { date } : withTime(date, rest);
  }
}

function dateOf(year: number, month: number, day: number): string | undefined {
  const days = new Date(Date.UTC(year, month, 0)).getUTCDate();
  const exists = year >= 1600 && month >= 1 && month <= 12 && day >= 1 && day <= days;
  return exists ? `${year}-${twoDigits(month)}-${twoDigits(day)}` : undefined;
}

function withTime(date: string, text: string): Moment | undefined {
  const [, hours, minutes, seconds = "00", fraction = "", half, utc, offsetHours, offsetMinutes = "00"] =
    TIME.exec(text) ?? [];
  if (hours === undefined || Number(hours) > (half ? 12 : 23)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  const time = `${twoDigits(hour)}:${minutes}:${seconds}${fraction.replace(",", ".")}`;
  return { date, time, offset: utc ? "Z" : offsetHours && `${offsetHours}:${offsetMinutes}` };
}

const DAY = 86_400_000;

/** The zone of the times that name none. */
export class TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat | undefined;

  constructor(name = "UTC") {
    this.name = name;
    if (name === "UTC") return;
    try {
      this.#format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
    } catch {
      throw new Error(`there is no time zone ${JSON.stringify(name)}; give one such as Europe/Paris`);
    }
  }

  /** RFC 3339. Where the clocks go back and a time happens twice, it is the first. */
  spell({ date, time = "00:00:00", offset }: Moment): string {
    const local = `${date}T${time}`;
    if (offset || !this.#format) return local + (offset ?? "Z");
    const around = Date.parse(`${local}Z`);
    const [before, after] = [this.#offsetAt(around - DAY), this.#offsetAt(around + DAY)];
    const fits = (candidate: string): boolean => this.#offsetAt(Date.parse(local + candidate)) === candidate;
    return local + (before === after || fits(before) || !fits(after) ? before : after);
  }

  #offsetAt(milliseconds: number): string {
    return /GMT([-+]\d\d:\d\d)/.exec(this.#format?.format(milliseconds) ?? "")?.[1] ?? "+00:00";
  }
}
