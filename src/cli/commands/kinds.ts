import { Command } from "commander";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables } from "../tables.ts";
import { counted, jsonLine, note, print } from "../terminal.ts";

export const kinds = new Command("kinds")
  .description("list the kinds of node, or the attributes and relationships of one")
  .argument("[kind]", "such as Host")
  .option("-p, --partition <name>", "only this partition")
  .addOption(formatOption())
  .action(async (kind: string | undefined, { partition, format }: { partition?: string; format: Format }) => {
    if (kind === undefined) {
      const counts = new Map<string, number>();
      for (const [name, count] of Object.values(await connect().kinds({ partition })).flatMap(Object.entries))
        counts.set(name, (counts.get(name) ?? 0) + count);
      const rows = [...counts].sort(([first], [second]) => (first < second ? -1 : 1));
      return printTables([{ headings: ["kind", "nodes"], rows }], format);
    }

    const described = await connect().nodeKind(kind, { partition });
    const { attrs, rels, count, sampled } = described;
    const tables = [
      {
        title: "Attributes",
        headings: ["name", "type"],
        rows: attrs.map(({ name, type, types = [type] }) => [name, types.join(" or ")]),
      },
      { title: "Relationships", headings: ["spec"], rows: rels.map(({ spec }) => [spec]) },
    ];
    await (format === "json" ? print(`${jsonLine(described)}\n`) : printTables(tables, format));
    if (sampled !== undefined)
      note(`From ${sampled.toLocaleString("en-US")} of ${counted(count, "node")}, so there may be more.`);
  });
