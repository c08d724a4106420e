import type { Value, ValueType } from "../../../client/commands.ts";
import { quote } from "../../../model/errors.ts";
import type { Failure, InputTable, Notice, TableRow } from "../reader.ts";
import type { Place } from "../records.ts";
import { TimeZone } from "./dates.ts";
import { type Cell, type Grid, type GridRow, type Literal, type Sheet, spellingOf } from "./grid.ts";
import { attributeName, isSameName } from "./header.ts";
import { readNumber } from "./numbers.ts";
import { ColumnSurvey, type Question } from "./survey.ts";
import type { TypeName } from "./type-names.ts";
import { type ColumnType, TEXT } from "./types.ts";

export interface TableOptions {
  /** The columns whose types the user gave, in either spelling. */
  types?: readonly [column: string, type: TypeName][] | undefined;
  zone?: TimeZone | undefined;
  signal?: AbortSignal | undefined;
}

export interface Column {
  /** Its index among a row's cells. */
  at: number;
  header: string;
  name: string;
  type: ColumnType;
  isTypeGiven: boolean;
  /** Until this is answered, the type is text. */
  question?: Question | undefined;
}

/** A grid whose columns have names and types. */
export interface Table {
  place: Place;
  grid: Grid;
  columns: Column[];
  /** How many rows it has, with those that cannot be imported. */
  length: number;
  lastLine: number | undefined;
}

/** The apostrophe that `cairn search` puts before text that a spreadsheet would run as a formula. */
const FORMULA_GUARD = /^'(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/;

/** Excel's way to keep the zeros of `="007"` in a CSV file. */
const TEXT_FORMULA = /^="([^"]*)"$/;

/** The cell without the space around it, or nothing if it is empty. */
export function cleaned(cell: Cell, { mayBeExport }: Grid): string | Literal | undefined {
  if (typeof cell !== "string") return cell?.text.trim() ? cell : undefined;
  let text = (mayBeExport ? cell.replace(FORMULA_GUARD, "") : cell).trim();
  if (/[^ -~]/.test(text))
    text = text
      .normalize("NFC")
      .replace(/\r\n?/g, "\n")
      .replace(/^[\s\u200b]+|\u200b+$/g, "");
  const kept = cell.startsWith("=") ? TEXT_FORMULA.exec(text)?.[1] : undefined;
  if (kept !== undefined) return kept ? { value: kept, text: kept } : undefined;
  return text || undefined;
}

/** Reads every row, to find each column's type. */
export async function surveyTable(place: Place, grid: Grid, options: TableOptions): Promise<Table> {
  const { types = [], zone = new TimeZone(), signal } = options;
  const askedFor = (at: number): TypeName | undefined =>
    types.findLast(([name]) => isSameName(name, attributeName(grid.headers[at] ?? "") || `column_${at + 1}`))?.[1];
  const surveys: ColumnSurvey[] = [];
  const widen = (width: number): void => {
    while (surveys.length < width) surveys.push(new ColumnSurvey(askedFor(surveys.length) !== undefined));
  };
  let length = 0;
  let lastLine: number | undefined;
  for await (const batch of grid.rows()) {
    signal?.throwIfAborted();
    length += batch.length;
    lastLine = batch.at(-1)?.line ?? lastLine;
    for (const { cells, line, fault } of batch) {
      if (fault) continue;
      widen(cells.length);
      for (let at = 0; at < cells.length; at++) {
        const cell = cleaned(cells[at], grid);
        if (cell !== undefined) surveys[at]?.add(cell, line);
      }
    }
  }
  widen(grid.headers.length);

  const marks = new Set(surveys.map(({ mark }) => mark));
  const hasDecimalPoints =
    !marks.has(",") && (marks.has(".") || grid.separator === "," || grid.separator === undefined);
  const columns: Column[] = [];
  const taken = new Set<string>();
  for (const [at, survey] of surveys.entries()) {
    const header = grid.headers[at] ?? "";
    if (header === "" && survey.isEmpty) continue;
    const plain = attributeName(header) || `column_${at + 1}`;
    let name = plain;
    for (let repeat = 2; taken.has(name); repeat++) name = `${plain}_${repeat}`;
    taken.add(name);
    if (name !== plain) grid.remarks.push(`there is already a column ${plain}, so ${quote(header)} is ${name}`);
    const asked = askedFor(at);
    const outcome = survey.decide({ name: plain, asked, zone, hasDecimalPoints });
    const typing = "read" in outcome ? { type: outcome } : { type: TEXT, question: outcome };
    columns.push({ at, header, name, isTypeGiven: asked !== undefined, ...typing });
  }
  return { place, grid, columns, length, lastLine };
}

export function findColumn({ columns }: Table, name: string): Column | undefined {
  return (
    columns.find((column) => column.header === name) ??
    columns.find((column) => column.name === attributeName(name)) ??
    columns.find((column) => isSameName(column.name, name))
  );
}

const TOTAL = /^(?:(?:grand |sub-?)?totals?|sum):?$/i;

/** A spreadsheet's last row is often the word "Total" and sums. The sums may stand in columns of text. */
function isTotal({ columns }: Table, cells: GridRow["cells"]): boolean {
  const isSum = (text: string): boolean => (readNumber(text, ".") ?? readNumber(text, ",")) !== undefined;
  // The word may stand in the column of kinds, which is not among the table's columns.
  return [columns.map(({ at }) => cells[at]), cells].some((some) => {
    const [label = "", ...others] = some.map((cell) => spellingOf(cell).trim()).filter((text) => text && !isSum(text));
    return TOTAL.test(label) && others.length === 0;
  });
}

export function readRow(table: Table, { line, cells, fault }: GridRow): TableRow | Failure | Notice {
  const place = { file: table.place.file, part: table.place.part, line };
  if (fault) return { type: "failure", place, message: fault };
  if (line === table.lastLine && !table.grid.isOfObjects && isTotal(table, cells))
    return { type: "notice", place, message: "left out this row of totals" };
  const values: Record<string, Value> = {};
  const types: Record<string, ValueType> = {};
  for (const { at, name, type } of table.columns) {
    const cell = cleaned(cells[at], table.grid);
    if (cell === undefined) continue;
    const value = type.read(cell);
    if (value === undefined) {
      return {
        type: "failure",
        place,
        message: `${quote(spellingOf(cell))} in ${name} does not fit the type ${type.label}`,
      };
    }
    values[name] = value;
    if (type.valueType) types[name] = type.valueType;
  }
  return { type: "row", place, values, types };
}

/** A sheet for a mapping, which may use only some columns. So an ambiguous one stays text instead of stopping it. */
export function inputTable(sheet: Sheet, options: TableOptions): InputTable {
  return {
    sheet: sheet.place.part,
    async *rows({ text = [] } = {}) {
      const table = await surveyTable(sheet.place, await sheet.open([]), options);
      for (const column of table.columns) {
        if (!column.isTypeGiven && (text === true || text.includes(column.name))) column.type = TEXT;
      }
      for await (const batch of table.grid.rows()) for (const row of batch) yield readRow(table, row);
    },
  };
}
