// Lists of objects in JSON, JSON Lines and YAML, as tables whose columns are the objects' names.
import { isMap, isScalar, isSeq, LineCounter, parseAllDocuments, type Scalar, visit } from "yaml";
import { isObject, type Value } from "../../../client/commands.ts";
import { messageOf } from "../../../client/errors.ts";
import { parse, stringify } from "../../../client/json.ts";
import { BrokenInput, commandsIn } from "../../input/commands.ts";
import { InputError, type Place } from "../records.ts";
import type { Cell, Grid, GridRow, Sheet, TextFile } from "./grid.ts";
import { hasColumns } from "./header.ts";

interface Item {
  line: number;
  members: [string, Cell][];
  fault?: string;
}

const BATCH = 500;
const MOST_COLUMNS = 2000;

function gridOf(place: Place, items: () => AsyncIterable<Item> | Iterable<Item>, remarks: string[]): Grid {
  const headers: string[] = [];
  const columns = new Map<string, number>();
  function rowOf({ line, members, fault }: Item): GridRow {
    const cells: Cell[] = [];
    for (const [name, cell] of members) {
      const column = columns.get(name) ?? headers.push(name) - 1;
      if (column === MOST_COLUMNS) {
        throw new InputError({ ...place, line }, `the objects are past the limit of ${MOST_COLUMNS} different names`);
      }
      columns.set(name, column);
      cells[column] = cell;
    }
    return { line, cells, fault };
  }
  return {
    headers,
    remarks,
    isOfObjects: true,
    async *rows() {
      const batch: GridRow[] = [];
      for await (const item of items()) if (batch.push(rowOf(item)) === BATCH) yield batch.splice(0);
      yield batch;
    },
  };
}

/** The name of the one list of objects in a wrapper such as `{"count": 2, "results": [...]}`. */
function wrappedList(document: unknown, expected: readonly string[]): string | undefined {
  if (!isObject(document) || hasColumns(Object.keys(document), expected)) return undefined;
  const lists = Object.entries(document).filter(([, value]) => Array.isArray(value) && isObject(value[0]));
  return lists.length === 1 ? lists[0]?.[0] : undefined;
}

const remarkOn = (list: string): string => `the rows are the items of ${JSON.stringify(list)}`;

function cellOf(given: unknown): Cell {
  if (given === null || given === undefined) return undefined;
  if (typeof given === "string") return { value: given, text: given };
  const text = stringify(given);
  // Parsing again gives `bigint` exactly where a number is too large for a double.
  return { value: (parse(`[${text}]`) as [Value])[0], text };
}

function itemOf(line: number, value: unknown, cell: (value: unknown, name: string) => Cell = cellOf): Item {
  if (!isObject(value)) return { line, members: [], fault: "this item is not an object" };
  try {
    return { line, members: Object.entries(value).map(([name, member]) => [name, cell(member, name)]) };
  } catch (error) {
    return { line, members: [], fault: `a value ${messageOf(error)}` };
  }
}

export function jsonSheet(file: TextFile): Sheet {
  const place = { file: file.name };
  async function* objects(): AsyncGenerator<{ line: number; command: unknown }> {
    try {
      yield* commandsIn(file.texts());
    } catch (error) {
      if (!(error instanceof BrokenInput)) throw error;
      throw new InputError({ ...place, line: error.place.line }, error.message.replaceAll("command", "row"));
    }
  }
  async function* items(): AsyncGenerator<Item> {
    for await (const { line, command } of objects()) yield itemOf(line, command);
  }
  return {
    place,
    async open(expected) {
      const first: unknown[] = [];
      for await (const { command } of objects()) if (first.push(command) === 2) break;
      const [document] = first;
      const list = first.length === 1 && /^\s*\{/.test(file.head) ? wrappedList(document, expected) : undefined;
      if (list === undefined || !isObject(document)) return gridOf(place, items, []);
      const wrapped = [document[list]].flat().map((value, at) => itemOf(at + 1, value));
      return gridOf(place, () => wrapped, [`${remarkOn(list)}, and are numbered in place of lines`]);
    },
  };
}

/** YAML makes numbers of `007` and `1.10`, and so loses what was written. */
function losesSpelling({ value, source }: Scalar): boolean {
  return (
    (typeof value === "number" || typeof value === "bigint") && !/^-?(0|[1-9]\d*)(\.(0|\d*[1-9]))?$/.test(source ?? "")
  );
}

export function yamlSheet(file: TextFile): Sheet {
  const place = { file: file.name };
  return {
    place,
    async open(expected) {
      const lineCounter = new LineCounter();
      const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
      const options = { lineCounter, intAsBigInt: true, merge: true, prettyErrors: false, logLevel: "error" } as const;
      const items: Item[] = [];
      const remarks: string[] = [];
      for (const document of parseAllDocuments((await file.text()).replace(/\r\n?/g, "\n"), options)) {
        const [error] = document.errors;
        if (error) throw new InputError({ ...place, line: lineAt(error.pos[0]) }, `invalid YAML: ${error.message}`);
        let whole: unknown;
        try {
          visit(document, {
            Scalar(_, scalar) {
              if (losesSpelling(scalar)) scalar.value = scalar.source;
            },
          });
          whole = document.toJS({ maxAliasCount: 10_000 });
        } catch (cause) {
          throw new InputError({ ...place, line: lineAt(document.range[0]) }, `invalid YAML: ${messageOf(cause)}`);
        }
        if (whole === null) continue;
        const list = wrappedList(whole, expected);
        if (list !== undefined) remarks.push(remarkOn(list));
        const top = list === undefined ? document.contents : document.get(list, true);
        const values = [list !== undefined && isObject(whole) ? whole[list] : whole].flat();
        for (const [at, value] of values.entries()) {
          const node = isSeq(top) ? top.items[at] : top;
          const cell = (member: unknown, name: string): Cell => {
            const scalar = isMap(node) ? node.get(name, true) : undefined;
            // Text without quotes may be a number or a date, which its column decides.
            return isScalar(scalar) && scalar.type === "PLAIN" && typeof member === "string" ? member : cellOf(member);
          };
          items.push(itemOf(lineAt(isMap(node) || isScalar(node) || isSeq(node) ? node.range?.[0] : 0), value, cell));
        }
      }
      return gridOf(place, () => items, remarks);
    },
  };
}
