import { type Cell, type GridRow, isEmpty } from "../tables/grid.ts";
import type { Archive, Attributes } from "./archive.ts";
import { type NumberFormat, numericCell } from "./number-formats.ts";

/** What the sheets of a workbook share. */
export interface Book {
  archive: Archive;
  strings: string[];
  formats: NumberFormat[];
  startsIn1904: boolean;
}

const SHEET_MEBIBYTES = 2048;
const MOST_COLUMNS = 16_384;

/** Gathers the text of a string that may be in several runs, without the phonetic guides of Japanese. */
export class RichText {
  #text = "";
  #isInText = false;
  #isInGuide = false;

  open(tag: string): void {
    if (tag === "rPh") this.#isInGuide = true;
    this.#isInText = tag === "t" || tag === "v";
  }

  add(text: string): void {
    if (this.#isInText && !this.#isInGuide) this.#text += text;
  }

  close(tag: string): void {
    if (tag === "rPh") this.#isInGuide = false;
    this.#isInText = false;
  }

  /** Characters that XML lacks are spelled as in `_x000D_`. */
  take(): string {
    const text = this.#text.replace(/_x([0-9a-f]{4})_/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    this.#text = "";
    return text;
  }
}

/** From 0, for a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  if (column < 1 || column > MOST_COLUMNS) throw new Error(`there is no cell ${reference.slice(0, 20)}`);
  return column - 1;
}

/** Cells that are merged downwards, whose value is stored only in the first: their last rows, by first row and column. */
type MergedRanges = Map<number, [column: number, lastLine: number][]>;

/** They are listed after the rows. A search of the text finds them several times faster than parsing would. */
export async function mergedRanges(archive: Archive, part: string): Promise<MergedRanges> {
  const ranges: MergedRanges = new Map();
  let rest = "";
  for await (const piece of archive.texts(part, SHEET_MEBIBYTES)) {
    const text = rest + piece;
    let end = text.length - 100;
    for (const match of text.matchAll(/[<:]mergeCell\s+ref=["']([A-W]?[A-Z]{1,2})(\d+):[A-Z]+(\d+)["']/g)) {
      const [first, last] = [Number(match[2]), Number(match[3])];
      if (last > first) ranges.set(first, [...(ranges.get(first) ?? []), [columnOf(match[1] ?? ""), last]]);
      end = Math.max(end, match.index + match[0].length);
    }
    rest = text.slice(Math.max(0, end));
  }
  return ranges;
}

/** The rows that are not empty. A formula gives the value that was saved with it. */
export async function* rowsOf(book: Book, part: string, merged: MergedRanges): AsyncGenerator<GridRow[]> {
  const rows: GridRow[] = [];
  const content = new RichText();
  const spanning = new Map<number, { cell: Cell; lastLine: number }>();
  let row: GridRow = { line: 0, cells: [] };
  let cell: Attributes = {};
  let column = -1;
  let hasFormula = false;

  function endCell(): void {
    const text = content.take();
    const name = `the cell ${cell.r ?? `in column ${column + 1}`}`;
    if (cell.t === "e") row.fault ??= `${name} has the error ${text}`;
    else if (text !== "") row.cells[column] = cellOf(book, cell, text);
    else if (hasFormula && cell.t !== "str") {
      row.fault ??= `${name} has a formula without its result; open the workbook in a spreadsheet, and save it`;
    }
  }

  function endRow(): void {
    for (const [at, lastLine] of merged.get(row.line) ?? []) spanning.set(at, { cell: row.cells[at], lastLine });
    if (!row.fault && row.cells.every(isEmpty)) return;
    for (const [at, span] of spanning) if (row.line <= span.lastLine) row.cells[at] ??= span.cell;
    rows.push(row);
  }

  const parsing = book.archive.parse(part, SHEET_MEBIBYTES, {
    open(tag, attributes) {
      content.open(tag);
      if (tag === "f") hasFormula = true;
      else if (tag === "row") {
        row = { line: Number(attributes.r) || row.line + 1, cells: [] };
        column = -1;
      } else if (tag === "c") {
        cell = attributes;
        column = attributes.r ? columnOf(attributes.r) : column + 1;
        hasFormula = false;
      }
    },
    text: (text) => content.add(text),
    close(tag) {
      content.close(tag);
      if (tag === "c") endCell();
      else if (tag === "row") endRow();
    },
  });
  for await (const _ of parsing) yield rows.splice(0);
}

function cellOf(
  { strings, formats, startsIn1904 }: Book,
  { t: type = "n", s: style = "0" }: Attributes,
  text: string,
): Cell {
  if (type === "n") return numericCell(text, formats[Number(style)], startsIn1904);
  if (type === "b") return /^(1|true)$/.test(text) ? { value: true, text: "TRUE" } : { value: false, text: "FALSE" };
  if (type === "d") return text.replace(/T00:00:00(\.0+)?Z?$/, "");
  if (type !== "s") return text;
  const shared = strings[Number(text)];
  if (shared === undefined) throw new Error("a cell refers to text that is not there");
  return shared;
}
