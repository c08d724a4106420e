import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { messageOf } from "../../client/errors.ts";
import { textOf } from "../input/text.ts";
import { encodingOf } from "./encoding.ts";
import type { InputFile, InputTable } from "./reader.ts";
import { InputError } from "./records.ts";
import { delimitedSheet } from "./tables/delimited.ts";
import type { Sheet, TextFile } from "./tables/grid.ts";
import { jsonSheet, yamlSheet } from "./tables/objects.ts";
import { inputTable, type TableOptions } from "./tables/table.ts";
import { sheetsOf } from "./xlsx/workbook.ts";

export interface FileOptions extends TableOptions {
  /** What to call it, if not its path. */
  name?: string | undefined;
  encoding?: string | undefined;
  separator?: string | undefined;
}

export interface OpenFile extends InputFile {
  /** What had to be guessed in order to read it. */
  readonly remark: string | undefined;
  sheets(): Promise<Sheet[]>;
}

const HEAD_CHARACTERS = 64 * 1024;

/** The most MiB of a document that is parsed whole. Parsed YAML takes several times the memory of parsed JSON. */
const DOCUMENT_MEBIBYTES = { yaml: 16, other: 64 };

/** Tells a file's encoding and syntax. Throws an `InputError` if it is neither text nor a workbook. */
export async function openInput(path: string, options: FileOptions = {}): Promise<OpenFile> {
  const { name = path } = options;
  try {
    const file = await contentOf(path, name, options);
    const tables = async (): Promise<InputTable[]> => (await file.sheets()).map((sheet) => inputTable(sheet, options));
    return { ...file, name, tables };
  } catch (error) {
    throw error instanceof InputError ? error : new InputError({ file: name }, `cannot read it: ${messageOf(error)}`);
  }
}

async function contentOf(path: string, name: string, options: FileOptions): Promise<Omit<OpenFile, "name" | "tables">> {
  const refusal = (message: string): InputError => new InputError({ file: name }, message);
  const signature = await signatureOf(path);
  if (signature === "d0cf11e0") {
    throw refusal("this is an .xls workbook, or one with a password; save it as .xlsx, without a password");
  }
  if (signature === "504b0304") {
    const sheets = await sheetsOf(path, name);
    const text = () => Promise.reject(refusal("this is a workbook, and text was expected"));
    return { syntax: "xlsx", head: "", remark: undefined, text, sheets: async () => sheets };
  }

  const bytes = () => createReadStream(path);
  const encoding = await encodingOf(name, bytes, options.encoding);
  const texts = () => textOf(bytes(), encoding.name);
  let head = "";
  for await (const text of texts()) {
    head += text;
    if (head.length > HEAD_CHARACTERS) break;
  }
  if (head.includes("\0")) {
    const line = head.slice(0, head.indexOf("\0")).split("\n").length;
    throw new InputError({ file: name, line }, "this is not text: it has a zero byte");
  }

  const syntax = options.separator ? "delimited" : syntaxOf(head);
  const mebibytes = DOCUMENT_MEBIBYTES[syntax === "yaml" ? "yaml" : "other"];
  async function text(): Promise<string> {
    let whole = "";
    for await (const piece of texts()) {
      whole += piece;
      if (whole.length <= mebibytes * 2 ** 20) continue;
      const what = `${syntax === "yaml" ? "a YAML" : "a"} document that has to be held whole`;
      throw refusal(`this is past the limit of ${mebibytes} MiB for ${what}; split it into several files`);
    }
    return whole;
  }
  const file: TextFile = { name, head, isWholeHead: head.length <= HEAD_CHARACTERS, text, texts };
  async function sheets(): Promise<Sheet[]> {
    if (syntax === "xml") throw refusal("this XML is in no built-in format, and is not a table; give it a --mapping");
    if (syntax === "delimited") return [delimitedSheet(file, options.separator)];
    return [syntax === "json" ? jsonSheet(file) : yamlSheet(file)];
  }
  const remark =
    encoding.guessedFrom &&
    `not UTF-8, so read as ${encoding.name}; if ${JSON.stringify(encoding.guessedFrom)} is wrong, give --encoding`;
  return { syntax, head, remark, text, sheets };
}

async function signatureOf(path: string): Promise<string> {
  const file = await open(path);
  try {
    return (await file.read(Buffer.alloc(4), 0, 4, 0)).buffer.toString("hex");
  } finally {
    await file.close();
  }
}

const YAML_START = /^(?:---|%YAML|-(?:\s|$)|(?:"[^"]*"|'[^']*'|[^\s,;"'][^,;\t:]*):(?:\s|$))/;

function syntaxOf(head: string): "json" | "yaml" | "xml" | "delimited" {
  const start = head.trimStart();
  if (/^<[?!\w]/.test(start)) return "xml";
  if (/^(?:\{\s*(?:["'}/]|$)|\[\s*(?:[{["\]/\d]|$))/.test(start)) return "json";
  // A title such as "Report: hosts" looks like YAML, but the lines of the table below it do not.
  const lines = start.split(/\r\n?|\n/, 50);
  if (lines.length > 1) lines.pop();
  const outermost = lines.filter((line) => /^[^\s#]/.test(line) && line !== "...");
  return outermost.length > 0 && outermost.every((line) => YAML_START.test(line)) ? "yaml" : "delimited";
}
