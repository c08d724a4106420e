import { Option } from "commander";
import { stringify as csvOf } from "csv-stringify/sync";
import stringWidth from "string-width";
import type { Value } from "../client/index.ts";
import { stringify } from "../client/json.ts";
import { withoutFormula } from "../model/formulas.ts";
import { jsonLine, print, printable } from "./terminal.ts";

export interface Table {
  /** Printed above the table when there are several. */
  title?: string | undefined;
  headings: string[];
  rows: Iterable<Value[]> | AsyncIterable<Value[]>;
}

/** A row for each item, with the named fields as columns. */
export function tableOf<Name extends string>(
  items: Iterable<Record<Name, Value>> | AsyncIterable<Record<Name, Value>>,
  headings: Name[],
): Table {
  async function* rows(): AsyncGenerator<Value[]> {
    for await (const item of items) yield headings.map((name) => spelled(item[name]));
  }
  return { headings, rows: rows() };
}

/** The value with its times and bytes as text. */
function spelled(value: Value): Value {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (Array.isArray(value)) return value.map(spelled);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, spelled(item ?? null)]));
}

const FORMATS = { table: asText, json: asJson, csv: asCsv };
export type Format = keyof typeof FORMATS;

/** `more` are formats that the command prints by itself. */
export function formatOption(...more: string[]): Option {
  return new Option("-f, --format <format>", "how to print it")
    .choices([...Object.keys(FORMATS), ...more])
    .default("table");
}

/** Streams the tables to standard output, for as long as something reads it. */
export async function printTables(tables: Table[], format: Format): Promise<void> {
  for await (const text of FORMATS[format](tables)) if (!(await print(text))) return;
}

/** Rows that are printed together. A text table takes its widths from the first such group. */
const GROUP = 1000;

/** A longer cell is shown in full, but its column is not widened for it. */
const WIDEST_COLUMN = 80;

async function* groupsOf({ rows }: Table): AsyncGenerator<Value[][]> {
  let group: Value[][] = [];
  for await (const row of rows) {
    if (group.length === GROUP) {
      yield group;
      group = [];
    }
    group.push(row);
  }
  yield group;
}

function textOf(value: Value | undefined): string {
  return typeof value === "string" ? value : value == null ? "" : stringify(value);
}

async function* asText(tables: Table[]): AsyncGenerator<string> {
  for (const [at, table] of tables.entries()) {
    if (tables.length > 1) yield `${at > 0 ? "\n" : ""}${printable(table.title ?? "")}\n`;
    let widths: number[] | undefined;
    for await (const group of groupsOf(table)) {
      const lines = (widths ? group : [table.headings, ...group]).map((row) =>
        row.map((cell) => printable(textOf(cell))),
      );
      if (!widths) {
        widths = table.headings.map((_, column) =>
          Math.min(WIDEST_COLUMN, Math.max(...lines.map((line) => stringWidth(line[column] ?? "")))),
        );
        const rule = widths.map((width) => "-".repeat(width));
        lines.splice(1, 0, rule);
      }
      const padded = (cell: string, column: number): string =>
        cell + " ".repeat(Math.max(0, (widths?.[column] ?? 0) - stringWidth(cell)));
      yield lines.map((line) => `${line.map(padded).join("  ").trimEnd()}\n`).join("");
    }
  }
}

async function* asJson(tables: Table[]): AsyncGenerator<string> {
  let count = 0;
  for (const table of tables) {
    const objectOf = (row: Value[]): object => Object.fromEntries(table.headings.map((name, at) => [name, row[at]]));
    for await (const group of groupsOf(table)) {
      yield group.map((row) => `${count++ === 0 ? "[" : ","}\n${jsonLine(objectOf(row))}`).join("");
    }
  }
  yield count === 0 ? "[]\n" : "\n]\n";
}

/** CSV has a single header row, so the columns of several tables are merged by heading. */
async function* asCsv(tables: Table[]): AsyncGenerator<string> {
  const keysOf = ({ headings }: Table): string[] =>
    headings.map((name, at) => `${headings.slice(0, at).filter((earlier) => earlier === name).length} ${name}`);
  const columns = [...new Set(tables.flatMap(keysOf))];
  // Every string is quoted, or a spreadsheet that splits at semicolons would find the start of a formula inside one.
  const lines = (rows: (Value | undefined)[][]): string =>
    csvOf(
      rows.map((row) => row.map(cellOf)),
      { quoted_string: true, quoted_empty: columns.length === 1 || undefined, cast: { boolean: String } },
    );
  if (columns.length > 0) yield lines([columns.map((key) => key.replace(/^\d+ /, ""))]);
  for (const table of tables) {
    const keys = keysOf(table);
    const places = columns.map((key) => keys.indexOf(key));
    for await (const group of groupsOf(table)) yield lines(group.map((row) => places.map((place) => row[place])));
  }
}

export function cellOf(value: Value | undefined): string | number | bigint | boolean | null {
  if (value == null) return null;
  if (typeof value !== "string" && typeof value !== "object") return value;
  const text = textOf(value).replace(/\r?\n|\t|([^\r\n\t]+|\r)/g, (all, part) => (part ? printable(part) : all));
  return withoutFormula(text);
}
