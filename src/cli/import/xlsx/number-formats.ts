// A workbook stores dates, times and codes such as 00123 as numbers. Only a cell's format tells them apart.
import type { Cell } from "../tables/grid.ts";

export type NumberFormat =
  | { shows: "number"; decimals?: number | undefined }
  | { shows: "digits"; width: number }
  | { shows: "date" | "date-time" | "time" };

const within = (id: number, ...ranges: [number, number][]): boolean =>
  ranges.some(([from, to]) => id >= from && id <= to);

/** Formats without a `code` are the built-in ones of ECMA-376, part 1, 18.8.30. */
export function numberFormat(id: number, code: string | undefined): NumberFormat {
  if (code === undefined) {
    if (id === 22) return { shows: "date-time" };
    if (within(id, [18, 21], [32, 33], [45, 47])) return { shows: "time" };
    if (within(id, [14, 17], [27, 36], [50, 58])) return { shows: "date" };
    return { shows: "number", decimals: id === 2 ? 2 : undefined };
  }
  if (/^00+$/.test(code)) return { shows: "digits", width: code.length };
  // What is quoted, escaped or in brackets is not a field, except for elapsed time such as [h].
  const fields = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM/gi, "");
  const hasTime = /[hs]/i.test(fields);
  if (/[dy]/i.test(fields) || (!hasTime && /m/i.test(fields))) return { shows: hasTime ? "date-time" : "date" };
  return hasTime ? { shows: "time" } : { shows: "number", decimals: /^0\.(0+)$/.exec(code)?.[1]?.length };
}

const DAY_SECONDS = 86_400;

/** The serial number of 1970-01-01, in each of the two calendars. */
const UNIX_EPOCH = { from1900: 25_569, from1904: 24_107 };

/** The serial number of the year 10000. */
const END_OF_CALENDAR = 2_958_466;

export function numericCell(stored: string, format: NumberFormat | undefined, startsIn1904: boolean): Cell {
  // A spreadsheet keeps 15 digits, so a longer integer was written by a program and is an identifier.
  if (/^-?\d{16,}$/.test(stored)) return stored;
  // The digits after the 15th are an artefact of binary fractions, as in 0.30000000000000004.
  const value = stored.length > 15 ? Number(Number(stored).toPrecision(15)) : Number(stored);
  if (!Number.isFinite(value)) throw new Error(`a cell has ${JSON.stringify(stored.slice(0, 30))} for a number`);
  if (format?.shows === "digits" && Number.isInteger(value) && value >= 0)
    return String(value).padStart(format.width, "0");
  if (!format || format.shows === "number" || format.shows === "digits" || value < 0 || value >= END_OF_CALENDAR) {
    // A version that shows as 1.10 is stored as 1.1.
    const shown = format?.shows === "number" && format.decimals ? value.toFixed(Math.min(format.decimals, 20)) : "";
    return { value, text: shown && Number(shown) === value ? shown : String(value) };
  }

  const seconds = Math.round(value * DAY_SECONDS);
  if (format.shows === "time") {
    const fields = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    return fields.map((field) => String(field).padStart(2, "0")).join(":");
  }
  // The calendar from 1900 has a 29 February in that year, which did not happen.
  const epoch = startsIn1904 ? UNIX_EPOCH.from1904 : UNIX_EPOCH.from1900 - (value < 60 ? 1 : 0);
  const text = new Date((seconds - epoch * DAY_SECONDS) * 1000).toISOString();
  return text.slice(0, format.shows === "date" && seconds % DAY_SECONDS === 0 ? 10 : 19);
}
