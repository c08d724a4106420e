// What every kind of table file is read as, before its columns have types.
import type { Value } from "../../../client/commands.ts";
import type { Place } from "../records.ts";

/** A cell whose file says what it is, such as a number in a workbook or a string in JSON. */
export interface Literal {
  value: Value;
  text: string;
}

/** A string is text whose meaning depends on its column. */
export type Cell = string | Literal | undefined;

export interface GridRow {
  line: number;
  cells: Cell[];
  /** Why it cannot be imported. */
  fault?: string | undefined;
}

export interface Grid {
  /** As the file spells them. For a list of objects they are whole only once the rows have been read. */
  headers: string[];
  /** What was left out or assumed. */
  remarks: string[];
  /** What stands between cells, in a file that has a separator. */
  separator?: string;
  /** Whether its rows are objects in JSON or YAML, which have no row of totals. */
  isOfObjects?: boolean;
  /** Whether it starts as the output of `cairn search --format csv` does. */
  mayBeExport?: boolean;
  /** Whether it has numbers without quotes, as that output does and a file with quotes around everything does not. */
  hasBareNumbers?: boolean;
  /** The rows below the header that are not empty, a few hundred at a time. It can be called again. */
  rows(): AsyncIterable<GridRow[]>;
}

export interface Sheet {
  /** Its file, and in a workbook its name as `part`. */
  place: Place;
  isHidden?: boolean;
  /** `expected` names columns that the header should have, which tells it from a title. */
  open(expected: readonly string[]): Promise<Grid>;
}

export interface TextFile {
  name: string;
  head: string;
  isWholeHead: boolean;
  text(): Promise<string>;
  texts(): AsyncIterable<string>;
}

export function spellingOf(cell: Cell): string {
  return typeof cell === "string" ? cell : (cell?.text ?? "");
}

export function isEmpty(cell: Cell): boolean {
  return spellingOf(cell).trim() === "";
}
