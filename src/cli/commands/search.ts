import { Command } from "commander";
import type { Value } from "../../client/index.ts";
import { Inventory } from "../ansible.ts";
import { moment, repeatable, wholeNumber } from "../arguments.ts";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables } from "../tables.ts";
import { counted, jsonLine, note, print } from "../terminal.ts";

interface Options {
  format: Format | "ansible" | "prometheus";
  limit?: number;
  asOf?: string;
  groupBy?: string[];
  list?: boolean;
  port?: number;
}

export const search = new Command("search")
  .description("run a query, and print every row")
  .argument("<query>", `such as "SEARCH Host WHERE os = 'Linux' SHOW name, os"`)
  .addOption(formatOption("ansible", "prometheus"))
  .option("--as-of <time>", "search the data as it was then: a time, a date, or how long ago, such as 7d", moment)
  .option("-n, --limit <rows>", "print at most this many rows of each kind", wholeNumber(1, Number.MAX_SAFE_INTEGER))
  .option(
    "-g, --group-by <column>",
    "for ansible, make a group for each value of this column; can be repeated",
    repeatable,
  )
  .option("--list", "for ansible, print what an inventory script has to, and not an inventory file")
  .option("--port <port>", "for prometheus, the port of the targets that have none", wholeNumber(1, 65_535))
  .action(async (query: string, options: Options) => {
    checkOptions(options);
    const { format, limit = Number.POSITIVE_INFINITY, groupBy = [], list, port, asOf: as_of } = options;
    const onWarning = (warning: string): void => note(`warning: ${warning}`);
    if (format === "prometheus") return printJson(await connect().prometheusTargets(query, { port, as_of, onWarning }));
    const sets = await connect().searchSets(query, { as_of, onWarning });
    const tables = sets.map(({ kind, headings, rows }) => ({ title: kind, headings, rows: firstOf(rows, limit) }));
    if (format === "ansible") {
      const inventory = await Inventory.of(query, tables, groupBy);
      inventory.warnings.forEach(onWarning);
      return printJson(list ? inventory.asScriptOutput() : inventory.asFile());
    }
    await printTables(tables, format);
    const total = sets.reduce((sum, { count }) => sum + count, 0);
    const shown = sets.reduce((sum, { count }) => sum + Math.min(count, limit), 0);
    if (format === "table") note(`${shown < total ? `${shown} of ` : ""}${counted(total, "row")}`);
  });

function checkOptions({ format, limit, groupBy, list, port }: Options): void {
  if (format !== "ansible" && (groupBy || list)) throw new Error("--group-by and --list are for --format ansible");
  if (format !== "prometheus" && port) throw new Error("--port is for --format prometheus");
  if (format === "prometheus" && limit) throw new Error("--format prometheus gives the whole list; leave out --limit");
}

async function printJson(value: unknown): Promise<void> {
  await print(`${jsonLine(value)}\n`);
}

async function* firstOf(rows: AsyncIterable<Value[]>, limit: number): AsyncGenerator<Value[]> {
  let count = 0;
  for await (const row of rows) {
    yield row;
    if (++count >= limit) return;
  }
}
