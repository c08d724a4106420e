import { withoutFormula } from "../../model/formulas.ts";
import type { Json } from "../../model/json.ts";
import { isExactNumber } from "../../model/json.ts";
import { textOf } from "../parts/value.tsx";
import { type Column, pagesOf, type RowSource } from "./rows.ts";

/** All text is quoted, or a spreadsheet that splits at semicolons would find the start of a formula inside it. */
function fieldOf(value: Json | undefined): string {
  const text = textOf(value);
  if (value == null || typeof value === "number" || typeof value === "boolean" || isExactNumber(value)) return text;
  return `"${withoutFormula(text).replaceAll('"', '""')}"`;
}

/** A line with one empty field is quoted, since readers skip a blank line. */
function lineOf(values: (Json | undefined)[]): string {
  return `${values.map(fieldOf).join() || '""'}\r\n`;
}

/** Saves every row as a file. Nothing is saved unless all of them could be read. */
export async function exportCsv<Row>(
  name: string,
  columns: Column<Row>[],
  rows: RowSource<Row>,
  signal: AbortSignal,
): Promise<void> {
  // Without the byte-order mark, Excel reads UTF-8 in the machine's code page.
  const parts: BlobPart[] = ["\ufeff", lineOf(columns.map(({ title }) => title))];
  for await (const page of pagesOf(rows, signal)) {
    for (const column of columns) await column.prepare?.(page, signal);
    parts.push(new Blob(page.map((row) => lineOf(columns.map(({ value }) => value(row))))));
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
