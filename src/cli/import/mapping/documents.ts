// Reads a file of any syntax as the JSON documents that a mapping works on.
import { isNode, LineCounter, parseAllDocuments } from "yaml";
import { messageOf } from "../../../client/errors.ts";
import { parse } from "../../../client/json.ts";
import { quote } from "../../../model/errors.ts";
import { parseSentJson } from "../../../model/json-errors.ts";
import type { Failure, InputFile, InputTable, Notice } from "../reader.ts";
import { InputError, type Place } from "../records.ts";
import { exactly } from "./integers.ts";
import { parseXml } from "./xml.ts";

/** A mapping holds its tables in memory, because an expression may look at any row. */
const MOST_ROWS = 250_000;
const DEEPEST = 200;

export interface Document {
  type: "document";
  value: unknown;
  place: Place;
  /** Where an object of the document stands. One that an expression made has no place. */
  placeOf(item: unknown): Place | undefined;
}

export interface TableOptions {
  /** The sheets to read. Without them the document is the rows of the first. */
  sheets: readonly string[] | undefined;
  /** The columns that stay text. */
  text: readonly string[] | true;
}

type Path = (string | number)[];

/** A row, a line of JSON Lines or a YAML document that cannot be read is a failure. Any other fault is thrown. */
export async function* documentsOf(
  file: InputFile,
  options: TableOptions,
): AsyncGenerator<Document | Failure | Notice> {
  // A command that fails leaves an empty file behind its `>`, which must not pass for a scan that found nothing.
  if (file.syntax !== "xlsx" && file.head.trim() === "" && (await file.text()).trim() === "")
    throw new InputError({ file: file.name }, "it is empty");
  if (file.syntax === "xlsx" || file.syntax === "delimited") return yield* tableDocument(file, options);
  const text = await file.text();
  if (file.syntax === "json") return yield* jsonDocuments(text, file.name);
  if (file.syntax === "yaml") return yield* yamlDocuments(text.replace(/\r\n?/g, "\n"), file.name);
  const { value, lines } = parseXml(text, file.name);
  yield documentOf(value, { file: file.name }, (_path, item) => lines.get(item));
}

export function parseExactJson(text: string): unknown {
  return parse(text, (literal) => (/^-?\d+$/.test(literal) ? exactly(BigInt(literal)) : Number(literal)));
}

function* jsonDocuments(text: string, file: string): Generator<Document | Failure> {
  if (!isJsonLines(text)) return yield jsonDocument(text, { file });
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() !== "") yield jsonDocument(line, { file, line: index + 1 });
  }
}

/** Whether the first line is a whole value, and more follows it. */
function isJsonLines(text: string): boolean {
  const trimmed = text.trim();
  const end = trimmed.indexOf("\n");
  if (end < 0) return false;
  try {
    JSON.parse(trimmed.slice(0, end));
    return true;
  } catch {
    return false;
  }
}

function jsonDocument(text: string, place: Place): Document | Failure {
  try {
    return documentOf(parseExactJson(text), place, () => place.line);
  } catch (error) {
    if (!(error instanceof SyntaxError)) return { type: "failure", place, message: messageOf(error) };
    const [, line, column, cause] = /at line (\d+), column (\d+): (.*)/.exec(jsonFault(text)) ?? [];
    // The engine's own message is not shown, because it quotes the file, which may hold secrets.
    if (!line) return { type: "failure", place, message: "invalid JSON" };
    const message = `invalid JSON at column ${column}: ${cause?.replace("the body", "the file")}`;
    return { type: "failure", place: { ...place, line: place.line ?? Number(line) }, message };
  }
}

function jsonFault(text: string): string {
  try {
    parseSentJson(text);
    return "";
  } catch (error) {
    return messageOf(error);
  }
}

function* yamlDocuments(text: string, file: string): Generator<Document | Failure> {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  for (const parsed of parseAllDocuments(text, { lineCounter, intAsBigInt: true, merge: true, prettyErrors: false })) {
    const [fault] = parsed.errors;
    const place = { file, line: lineAt(fault?.pos[0] ?? parsed.contents?.range[0] ?? 0) };
    const lineOf = (path: Path): number => {
      const node = parsed.getIn(path, true);
      return isNode(node) && node.range ? lineAt(node.range[0]) : place.line;
    };
    try {
      if (fault) throw fault;
      // The library refuses aliases that multiply. An alias inside its own anchor meets the limit on depth.
      const value: unknown = parsed.toJS();
      if (value !== null) yield documentOf(value, place, lineOf);
    } catch (error) {
      yield { type: "failure", place, message: `invalid YAML: ${messageOf(error)}` };
    }
  }
}

/** Notes where each object stands, and turns each `bigint` into the form that expressions work on. */
function documentOf(value: unknown, place: Place, lineOf: (path: Path, item: unknown) => number | undefined): Document {
  const parents = new Map<unknown, [parent: object, step: string | number]>();
  const visit = (parent: unknown, depth: number): void => {
    if (typeof parent !== "object" || parent === null) return;
    if (depth > DEEPEST) throw new InputError(place, `the document is nested deeper than ${DEEPEST} levels`);
    for (const [step, child] of Array.isArray(parent) ? parent.entries() : Object.entries(parent)) {
      if (typeof child === "bigint") Reflect.set(parent, step, exactly(child));
      if (typeof child !== "object" || child === null) continue;
      if (!parents.has(child)) parents.set(child, [parent, step]);
      visit(child, depth + 1);
    }
  };
  visit(value, 0);

  const placeOf = (item: unknown): Place | undefined => {
    const path: Path = [];
    for (let link = parents.get(item); link; link = parents.get(link[0])) path.unshift(link[1]);
    if (path.length === 0) return item === value ? place : undefined;
    const part = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`)).join("");
    return { file: place.file, line: lineOf(path, item), part: part.replace(/^\./, "") };
  };
  return { type: "document", value, place, placeOf };
}

async function* tableDocument(
  file: InputFile,
  { sheets, text }: TableOptions,
): AsyncGenerator<Document | Failure | Notice> {
  const place = { file: file.name };
  const places = new Map<unknown, Place>();
  async function* rowsOf(table: InputTable | undefined): AsyncGenerator<Failure | Notice, object[]> {
    const rows: object[] = [];
    for await (const row of table?.rows({ text }) ?? []) {
      if (row.type !== "row") {
        yield row;
        continue;
      }
      if (places.size === MOST_ROWS) {
        const limit = MOST_ROWS.toLocaleString("en");
        throw new InputError(row.place, `a mapping reads at most ${limit} rows of a file; split it, or use --kind`);
      }
      const cells = Object.entries(row.values);
      const values = Object.fromEntries(cells.map(([name, v]) => [name, typeof v === "bigint" ? exactly(v) : v]));
      places.set(values, row.place);
      rows.push(values);
    }
    return rows;
  }

  const tables = await file.tables();
  const placeOf = (item: unknown): Place | undefined => places.get(item);
  if (!sheets) return yield { type: "document", value: yield* rowsOf(tables[0]), place, placeOf };
  if (!tables.some(({ sheet }) => sheet !== undefined && sheets.includes(sheet))) {
    throw new InputError(place, `expected a workbook with a sheet named ${sheets.map(quote).join(" or ")}`);
  }
  const value: Record<string, object[]> = Object.create(null);
  for (const name of sheets) value[name] = yield* rowsOf(tables.find(({ sheet }) => sheet === name));
  yield { type: "document", value, place, placeOf };
}
