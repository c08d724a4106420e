// CSV, TSV and their relatives.
import { CsvError, type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import { counted } from "../../terminal.ts";
import { InputError } from "../records.ts";
import { type GridRow, isEmpty, type Sheet, spellingOf, type TextFile } from "./grid.ts";
import { findHeader, gridBelowHeader, hasColumns, SAMPLE_ROWS } from "./header.ts";

/** Where two fit equally well the earlier wins, since commas are the likeliest to be part of the values. */
const SEPARATORS = ["\t", ";", "|", ","];

const LARGEST_ROW = 4 * 2 ** 20;

const SYNTAX: Options = {
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  max_record_size: LARGEST_ROW,
  trim: true,
};

/** The parser cannot both trim after a closing quote and take text there. */
const LENIENT_SYNTAX: Options = { ...SYNTAX, relax_quotes: true, trim: false, ltrim: true };

/** Excel's way to name the separator, on a line of its own. */
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*[\r\n]/i;

const QUOTED_HEADER = /^"(?:[^"]|"")*"(?:,"(?:[^"]|"")*")*\r?\n/;

export function delimitedSheet(file: TextFile, given: string | undefined): Sheet {
  return {
    place: { file: file.name },
    async open(expected) {
      const declared = SEPARATOR_LINE.exec(file.head)?.[1];
      const separator = given ?? declared ?? separatorOf(file, expected);
      const grid = await gridBelowHeader(() => rowsOf(file, separator, declared ? 2 : 1), expected);
      const faultOf = widthCheck(grid.headers, grid.sample, separator);
      return {
        ...grid,
        separator,
        mayBeExport: separator === "," && QUOTED_HEADER.test(file.head),
        hasBareNumbers: /\d/.test(file.head.replace(/"[^"]*("|$)/g, "")),
        async *rows() {
          for await (const batch of grid.rows()) {
            for (const row of batch) row.fault ??= faultOf(row);
            yield batch;
          }
        },
      };
    },
  };
}

/** The separator that shows the expected columns, and gives the most rows the width of the header. */
function separatorOf(file: TextFile, expected: readonly string[]): string {
  const head = file.isWholeHead ? file.head : file.head.replace(/[^\r\n]{1,10000}$/, "");
  const trials = SEPARATORS.map((delimiter) => {
    const options = { ...SYNTAX, delimiter, relax_quotes: true, skip_records_with_error: true, to: SAMPLE_ROWS };
    const sample = parse(head, options).flatMap((cells, line) => (cells.every(isEmpty) ? [] : { line, cells }));
    const { line = 0, cells = [] } = findHeader(sample, expected) ?? {};
    const fitting = sample.filter((row) => row.line >= line && row.cells.length === cells.length).length;
    const isExpected = hasColumns(cells.map(spellingOf), expected);
    return { delimiter, width: cells.length, fitting, isExpected };
  });
  const candidates = trials.some(({ isExpected }) => isExpected)
    ? trials.filter(({ isExpected }) => isExpected)
    : trials;
  const [best] = candidates.filter(({ width }) => width > 1).sort((a, b) => b.fitting - a.fitting || b.width - a.width);
  return best?.delimiter ?? ",";
}

/** A row of another width than the header has its cells in the wrong columns, or was cut short. */
function widthCheck(headers: string[], sample: GridRow[], separator: string): (row: GridRow) => string | undefined {
  const named = headers.findLastIndex((header) => header !== "") + 1;
  // Some programs end every row but the header with a separator.
  const padded = sample.filter(({ cells }) => cells.length === named + 1 && isEmpty(cells[named]));
  const isPadded = padded.length > sample.length / 2;
  return ({ cells }) => {
    const { length } = cells;
    if (length >= named && length <= headers.length) return undefined;
    if (isPadded && length === named + 1 && isEmpty(cells[named])) return undefined;
    const advice = length > named ? `; a value that contains ${JSON.stringify(separator)} has to be in quotes` : "";
    return `this row has ${counted(length, "cell")}, and the header has ${named}${advice}`;
  };
}

const MISPLACED_QUOTE = /INVALID_OPENING_QUOTE|CLOSING_QUOTE/;

/** Reads strictly up to the first misplaced quote, such as the one in `19" rack`, and leniently from there on. */
async function* rowsOf(file: TextFile, delimiter: string, firstLine: number): AsyncGenerator<GridRow[]> {
  let unread = firstLine;
  for (const isLenient of [false, true]) {
    let line = 1;
    try {
      for await (const records of recordsOf(file, { ...(isLenient ? LENIENT_SYNTAX : SYNTAX), delimiter })) {
        const rows: GridRow[] = [];
        for (const cells of records) {
          if (line >= unread && !cells.every(isEmpty)) {
            rows.push({ line, cells, fault: isLenient ? quotingFault(cells) : undefined });
          }
          line += 1 + lineBreaksIn(cells);
        }
        unread = Math.max(unread, line);
        yield rows;
      }
      return;
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (isLenient || !MISPLACED_QUOTE.test(error.code))
        throw new InputError({ file: file.name, line }, explain(error));
    }
  }
}

/** The lenient parser leaves the opening quote on a value whose closing quote is not at its end. */
function quotingFault(cells: string[]): string | undefined {
  if (!cells.some((cell) => cell.startsWith('"'))) return undefined;
  const more = lineBreaksIn(cells);
  const extent = more > 0 ? `, and takes in the next ${counted(more, "line")}` : "";
  return `a quoted value does not end at its closing quote${extent}; write a quote inside quotes as ""`;
}

function explain({ code, message }: CsvError): string {
  if (code === "CSV_QUOTE_NOT_CLOSED") return "a quote in this row is never closed; the file may have been cut short";
  if (code === "CSV_MAX_RECORD_SIZE") return "this row is past the limit of 4 MiB; a quote may not have been closed";
  return MISPLACED_QUOTE.test(code) ? "a quoted value does not end at its closing quote" : message;
}

function lineBreaksIn(cells: string[]): number {
  let count = 0;
  for (const cell of cells) if (/[\r\n]/.test(cell)) count += cell.split(/\r\n?|\n/).length - 1;
  return count;
}

/** Hands over the records of each piece of text together, which saves a promise for each. */
class BatchParser extends Parser {
  records: string[][] = [];

  override push(record: string[] | null): boolean {
    if (record) this.records.push(record);
    return true;
  }
}

/** Gives every record before a fault, so that the caller knows the fault's line. */
async function* recordsOf(file: TextFile, options: Options): AsyncGenerator<string[][]> {
  const parser = new BatchParser(options);
  parser.on("error", () => {});
  async function* feed(text?: string): AsyncGenerator<string[][]> {
    const error = await new Promise((resolve) =>
      text === undefined ? parser.end(resolve) : parser.write(text, resolve),
    );
    yield parser.records.splice(0);
    if (error) throw error;
  }
  // DOS ends a file with Ctrl-Z.
  for await (const text of file.texts()) yield* feed(text.endsWith("\x1a") ? text.slice(0, -1) : text);
  yield* feed();
}
