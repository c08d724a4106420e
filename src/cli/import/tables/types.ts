// The types that a column can have, and how each reads a cell.
import type { Value, ValueType } from "../../../client/commands.ts";
import { parse } from "../../../client/json.ts";
import { type DayOrder, readMoment, type TimeZone } from "./dates.ts";
import { type Literal, spellingOf } from "./grid.ts";
import { type DecimalMark, forceNumber } from "./numbers.ts";

export interface ColumnType {
  /** What it is called in the list of columns. */
  label: string;
  valueType?: ValueType;
  /** Gives nothing for a cell that does not fit. */
  read(cell: string | Literal): Value | undefined;
}

export const TEXT: ColumnType = { label: "text", read: spellingOf };

/** For JSON and YAML, where the values of one name may differ in type. */
export const AS_GIVEN: ColumnType = {
  label: "as given",
  read: (cell) => (typeof cell === "string" ? cell : cell.value),
};

const TRUTHS = new Map(Object.entries({ true: true, false: false, yes: true, no: false }));
const SHORT_TRUTHS = new Map(Object.entries({ 1: true, 0: false, y: true, n: false, on: true, off: false }));

export function readBoolean(text: string): boolean | undefined {
  return TRUTHS.get(text.toLowerCase());
}

export const BOOLEAN: ColumnType = {
  label: "boolean",
  read: (cell) => readBoolean(spellingOf(cell)) ?? SHORT_TRUTHS.get(spellingOf(cell).toLowerCase()),
};

export const JSON_VALUE: ColumnType = {
  label: "json",
  read(cell) {
    if (typeof cell !== "string" && typeof cell.value !== "string") return cell.value;
    try {
      const values = parse(`[${spellingOf(cell)}]`) as Value[];
      return values.length === 1 ? values[0] : undefined;
    } catch {
      return undefined;
    }
  },
};

export const LIST: ColumnType = {
  label: "list",
  read(cell) {
    const value = spellingOf(cell).startsWith("[") ? JSON_VALUE.read(cell) : undefined;
    return (
      value ??
      spellingOf(cell)
        .split(/[,;\r\n]/)
        .flatMap((item) => item.trim() || [])
    );
  },
};

export function isNumber(value: unknown): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

export function numberType(mark: DecimalMark): ColumnType {
  return {
    label: mark === "." ? "number" : "number with a decimal comma",
    read(cell) {
      if (typeof cell !== "string" && isNumber(cell.value)) return cell.value;
      return forceNumber(spellingOf(cell), mark);
    },
  };
}

/** With no `zone`, it is a column of dates without times. */
export function dateType(order: DayOrder, zone: TimeZone | undefined, details: string[]): ColumnType {
  const valueType = zone ? "date-time" : "date";
  return {
    label: details.length > 0 ? `${valueType} (${details.join("; ")})` : valueType,
    valueType,
    read(cell) {
      const moment = readMoment(spellingOf(cell), order, true);
      return moment && (zone ? zone.spell(moment) : moment.date);
    },
  };
}
