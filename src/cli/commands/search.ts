import { Command } from "commander";
import type { Value } from "../../client/index.ts";
import { wholeNumber } from "../arguments.ts";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables } from "../tables.ts";
import { counted, note } from "../terminal.ts";

export const search = new Command("search")
  .description("run a query, and print every row")
  .argument("<query>", `such as "SEARCH Host WHERE os = 'Linux' SHOW name, os"`)
  .addOption(formatOption())
  .option("-n, --limit <rows>", "print at most this many rows of each kind", wholeNumber(1, Number.MAX_SAFE_INTEGER))
  .action(async (query: string, { format, limit = Number.POSITIVE_INFINITY }: { format: Format; limit?: number }) => {
    const sets = await connect().searchSets(query, { onWarning: (warning) => note(`warning: ${warning}`) });
    const tables = sets.map(({ kind, headings, rows }) => ({ title: kind, headings, rows: firstOf(rows, limit) }));
    await printTables(tables, format);
    const total = sets.reduce((sum, { count }) => sum + count, 0);
    const shown = sets.reduce((sum, { count }) => sum + Math.min(count, limit), 0);
    if (format === "table") note(`${shown < total ? `${shown} of ` : ""}${counted(total, "row")}`);
  });

async function* firstOf(rows: AsyncIterable<Value[]>, limit: number): AsyncGenerator<Value[]> {
  let count = 0;
  for await (const row of rows) {
    yield row;
    if (++count >= limit) return;
  }
}
