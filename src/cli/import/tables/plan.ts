// Settles how a table's rows become nodes, before anything is written.
import { quote } from "../../../model/errors.ts";
import { counted } from "../../terminal.ts";
import type { OpenFile } from "../file.ts";
import type { Journal } from "../journal.ts";
import type { LinkOption } from "../options.ts";
import { InputError } from "../records.ts";
import type { Grid, Sheet } from "./grid.ts";
import { hasColumns } from "./header.ts";
import { compareWithStore, isComputed, type Store, type StoredCells } from "./stored.ts";
import { type Column, findColumn, surveyTable, type Table, type TableOptions } from "./table.ts";
import { JSON_VALUE, TEXT } from "./types.ts";

export interface TableRequest extends TableOptions {
  kind?: string | undefined;
  key?: string[] | undefined;
  sheet?: string | undefined;
  links: LinkOption[];
  /** Nothing, where the partition does not exist yet. */
  store: Store | undefined;
}

export interface Plan {
  table: Table;
  /** Every row's kind, or the column that has it. */
  kind: string | Column;
  keys: Column[];
  links: (Omit<LinkOption, "column"> & { column: Column })[];
  stored?: StoredCells | undefined;
}

export async function planTable(file: OpenFile, request: TableRequest, journal: Journal): Promise<Plan> {
  const keyNames = request.key ?? ["name"];
  const [sheet, grid] = await chooseSheet(file, request.sheet, keyNames);
  const table = await surveyTable(sheet.place, grid, request);
  const refusal = (message: string): InputError => new InputError(table.place, message);
  if (table.columns.length === 0) throw refusal("there is no table in it: it has neither a header nor rows");
  const listed = (): string => {
    const names = table.columns.map(({ name }) => name.slice(0, 60));
    return `its columns are ${names.slice(0, 30).join(", ")}${names.length > 30 ? " and more" : ""}`;
  };
  function columnFor(name: string, problem: string): Column {
    const column = findColumn(table, name);
    if (column) return column;
    throw refusal(`${problem}; ${listed()}`);
  }
  const named = (flag: string, name: string): Column => columnFor(name, `it has no column ${quote(name)} for ${flag}`);

  const kind =
    request.kind ?? columnFor("kind", "it is in no built-in format, and as a table it needs --kind or a column kind");
  const keys = request.key?.map((name) => named("--key", name)) ?? [
    columnFor("name", "it has no column name, so say with --key which columns identify a row"),
  ];
  const links = request.links.map((link) => ({ ...link, column: named("--link", link.column) }));
  for (const [name] of request.types ?? []) named("--type", name);
  const linked = links.map(({ column }) => column).filter(({ type }) => type !== JSON_VALUE);
  for (const column of [...keys, ...linked])
    if (!column.isTypeGiven) Object.assign(column, { type: TEXT, question: undefined });

  const computed = grid.mayBeExport ? table.columns.filter((column) => isComputed(column) && column !== kind) : [];
  for (const { header } of computed) grid.remarks.push(`left out ${quote(header)}, which is not an attribute`);
  if (keys.some((key) => computed.includes(key))) throw refusal("a key has to be an attribute, such as name");
  table.columns = table.columns.filter((column) => column !== kind && !computed.includes(column));

  const plan: Plan = { table, kind, keys: [...new Set(keys)], links };
  if (grid.mayBeExport && request.store) plan.stored = await compareWithStore(request.store, plan, request.signal);

  for (const remark of grid.remarks) journal.notice(table.place, remark);
  const questions = table.columns.flatMap(({ name, question }) => {
    if (!question) return [];
    const flags = question.answers.map((answer) => `--type ${name}=${answer}`).join(" or ");
    return new InputError({ ...table.place, line: question.line }, `in ${name}, ${question.problem}; give ${flags}`);
  });
  const last = questions.pop();
  for (const question of questions) journal.failOn(question);
  if (last) throw last;
  describe(plan, journal);
  return plan;
}

async function chooseSheet(file: OpenFile, name: string | undefined, keys: string[]): Promise<[Sheet, Grid]> {
  const sheets = await file.sheets();
  const namesOf = (some: Sheet[]): string => some.map(({ place }) => quote(place.part ?? "")).join(", ");
  const refusal = (message: string): InputError => new InputError({ file: file.name }, message);
  if (file.syntax !== "xlsx" || name !== undefined) {
    const sheet = sheets.find(({ place }) => !place.part || place.part.toLowerCase() === name?.toLowerCase());
    if (sheet) return [sheet, await sheet.open(keys)];
    throw refusal(`it has no sheet ${quote(name ?? "")}; there are ${namesOf(sheets)}`);
  }

  const filled: [Sheet, Grid][] = [];
  for (const sheet of sheets.filter(({ isHidden }) => !isHidden)) {
    const grid = await sheet.open(keys);
    if (grid.headers.length > 0) filled.push([sheet, grid]);
  }
  const keyed = filled.filter(([, grid]) => hasColumns(grid.headers, keys));
  const candidates = keyed.length > 0 ? keyed : filled;
  const [chosen] = candidates;
  if (!chosen) throw refusal("none of its visible sheets has any rows");
  if (candidates.length > 1) throw refusal(`choose with --sheet among ${namesOf(candidates.map(([sheet]) => sheet))}`);
  const others = filled.filter((each) => each !== chosen).map(([sheet]) => sheet);
  if (others.length > 0) chosen[1].remarks.push(`left out the sheets without the key: ${namesOf(others)}`);
  return chosen;
}

function describe({ table, kind, keys, links }: Plan, journal: Journal): void {
  const { separator } = table.grid;
  const what = typeof kind === "string" ? `of the kind ${kind}` : `of the kinds in ${quote(kind.header)}`;
  const how = separator && separator !== "," ? `, separated by ${quote(separator)}` : "";
  journal.notice(table.place, `${counted(table.length, "row")} ${what}${how}`);
  const width = Math.min(40, Math.max(...table.columns.map(({ name }) => name.length)));
  for (const column of table.columns) {
    const targets = links.filter((link) => link.column === column).map((link) => `link to ${link.kind}`);
    const traits = [column.type.label, ...(keys.includes(column) ? ["key"] : []), ...targets];
    journal.progress.note(`  ${column.name.padEnd(width)}  ${traits.join(", ")}`);
  }
}
