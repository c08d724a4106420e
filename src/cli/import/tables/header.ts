import { counted } from "../../terminal.ts";
import { type Grid, type GridRow, isEmpty, spellingOf } from "./grid.ts";

/** How many rows at the top of a table are searched for its header. */
export const SAMPLE_ROWS = 100;

/** `Serial No.` is `serial_no`, and `IPAddress` is `ip_address`. `vCPUs`, `IPv4` and `MiB` stay one word. */
export function attributeName(header: string): string {
  return header
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu})|(?<=\p{Lu}{2}|\d)(?=\p{Lu}\p{Ll}{2})/gu, "_")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
}

const lettersOf = (name: string): string => attributeName(name).replaceAll("_", "");

/** Whether two spellings name one column, such as `Host Name`, `hostName` and `host_name`. */
export function isSameName(first: string, second: string): boolean {
  return lettersOf(first) === lettersOf(second);
}

export function hasColumns(headers: readonly string[], expected: readonly string[]): boolean {
  return expected.length > 0 && expected.every((name) => headers.some((header) => isSameName(header, name)));
}

const filledIn = ({ cells }: GridRow): number => cells.filter((cell) => !isEmpty(cell)).length;

/** The first row with the expected columns, or else the first that is as full as a header and has no label such as "Date:". */
export function findHeader(sample: readonly GridRow[], expected: readonly string[]): GridRow | undefined {
  const fullest = Math.max(...sample.map(filledIn));
  const full = sample.filter((row) => filledIn(row) > fullest / 2);
  const isExpected = ({ cells }: GridRow): boolean => hasColumns(cells.map(spellingOf), expected);
  const named = full.find(isExpected) ?? sample.find(isExpected);
  if (named) return named;
  const [first] = full;
  const isLabel = (cell: string): boolean => cell.trim().endsWith(":");
  return full.find(({ cells }) => !cells.map(spellingOf).some(isLabel)) ?? first;
}

/** The table under the header in `rows`, which gives every row of a file that is not empty. */
export async function gridBelowHeader(
  rows: () => AsyncIterable<GridRow[]>,
  expected: readonly string[],
): Promise<Grid & { sample: GridRow[] }> {
  const sample: GridRow[] = [];
  for await (const batch of rows()) {
    sample.push(...batch.slice(0, SAMPLE_ROWS - sample.length));
    if (sample.length === SAMPLE_ROWS) break;
  }
  const header = findHeader(sample, expected) ?? { line: 0, cells: [] };
  const headers = Array.from(header.cells, (cell) => spellingOf(cell).trim());
  const above = sample.indexOf(header);
  // Files that were joined, and reports with pages, have their header more than once.
  const isHeader = ({ cells }: GridRow): boolean =>
    headers.length > 1 && headers.every((text, at) => spellingOf(cells[at]).trim() === text);
  return {
    headers,
    remarks: above > 0 ? [`the header is on line ${header.line}; left out ${counted(above, "line")} above it`] : [],
    sample: sample.slice(above + 1),
    async *rows() {
      for await (const batch of rows()) yield batch.filter((row) => row.line > header.line && !isHeader(row));
    },
  };
}
