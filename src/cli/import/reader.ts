// How the import hands files to a format or a mapping.
import type { Value, ValueType } from "../../client/commands.ts";
import type { KeyNormalizer } from "./keys.ts";
import type { ImportRecord, Place } from "./records.ts";

/** A file, or standard input. It can be read any number of times. Its methods throw an `InputError`. */
export interface InputFile {
  /** The path as the user gave it, or `stdin`. */
  readonly name: string;
  /** What its first bytes look like. `json` includes JSON Lines, and `delimited` is any other text. */
  readonly syntax: "json" | "yaml" | "xml" | "xlsx" | "delimited";
  /** Its first 64 KiB or so as text, without a byte-order mark. It is empty for a workbook. */
  readonly head: string;
  /** All of its text, decoded and decompressed. A file past the limit on whole documents is refused. */
  text(): Promise<string>;
  /** A workbook's sheets, or the one table of any other file. No row is read until a table is asked for its rows. */
  tables(): Promise<InputTable[]>;
}

export interface InputTable {
  /** The sheet's name, in a workbook. */
  readonly sheet: string | undefined;
  /**
   * Its rows below the header, without the empty ones. Each column has the type that all its cells fit, except that
   * those named in `text` stay text, and all do if it is `true`. A row that cannot be read is a failure, and a
   * last row of totals is a notice.
   */
  rows(options?: { text?: readonly string[] | true }): AsyncIterable<TableRow | Failure | Notice>;
}

export type Failure = Extract<ImportRecord, { type: "failure" }>;
export type Notice = Extract<ImportRecord, { type: "notice" }>;

export interface TableRow {
  type: "row";
  place: Place;
  /** By header, in `lower_case_with_underscores`: "VM UUID" is `vm_uuid`. An empty cell is left out. */
  values: Record<string, Value>;
  /** The columns whose values are dates or times, which are given as ISO 8601 text. */
  types: Record<string, ValueType>;
}

/** A built-in format, or a user's mapping. */
export interface Reader {
  /** What `--as` calls it, and the default source. */
  readonly name: string;
  /** The text of its mapping file, for `--print-mapping`. */
  readonly mapping: string;
  /** Whether the file is in this format, by its content. The first format to claim a file gets it. */
  recognises(file: InputFile): boolean | Promise<boolean>;
  /**
   * The records of all the files that one call gives this reader, which are one run, so links may cross files. To go
   * on after a broken file, yield a failure for it instead of throwing.
   */
  read(files: readonly InputFile[], normalizeKey?: KeyNormalizer): AsyncIterable<ImportRecord>;
}
