import { existsSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import { duration, fraction, repeatable } from "../arguments.ts";
import type { ImportOptions } from "../import/options.ts";
import { TYPE_NAMES } from "../import/tables/type-names.ts";

const FOR_TABLES = ["kind", "key", "link", "sheet"];

export const importFiles = new Command("import")
  .description("load spreadsheets, and the output of tools such as Ansible, nmap and kubectl")
  .argument("[files...]", "files or folders; - is standard input")
  .option("-p, --partition <name>", "the partition, which is created if it is missing", "Inventory")
  .option("--source <name>", "who says so (default: the format's name, or a table's file name)")
  .option("--sweep", "then remove what the source reported before and not now, unless anything failed")
  .option("--max-fraction <number>", "the largest share of a source that --sweep may remove (default: 0.5)", fraction)
  .option(
    "--grace <time>",
    "with --sweep, spare what has been missing for less than this, such as 12h (default: the rules')",
    duration,
  )
  .option("--dry-run", "write nothing, and tell what would happen")
  .addOption(new Option("--as <format>", "the built-in format of every file").conflicts(["mapping", ...FOR_TABLES]))
  .addOption(new Option("--mapping <file>", "a mapping for every file").conflicts(FOR_TABLES))
  .option("--print-mapping <format>", "print a built-in format's mapping, and import nothing")
  .optionsGroup("Tables:")
  .option("--kind <kind>", "the kind of node that each row is (default: its column kind)")
  .option("--key <column...>", "the columns that identify a row (default: name)")
  .option("--link <column=Kind>", "relate each row to the node of that kind with that name", repeatable)
  .option("--type <column=type>", `one of ${TYPE_NAMES.join(", ")}`, repeatable)
  .option("--sheet <name>", "the sheet of a workbook")
  .option("--separator <character>", "what stands between cells, such as ; or tab", separator)
  .option("--encoding <name>", "the encoding of a file that has no byte-order mark")
  .option("--timezone <name>", "the zone of times that have no offset (default: UTC)")
  .addHelpText(
    "after",
    `
Examples:
  cairn import scan.xml facts/
  cairn import assets.xlsx --kind Host --key "Serial No." --link site=Location --dry-run
  kubectl get nodes,pods -A -o json | cairn import - --sweep`,
  )
  .action(async (files: string[], options: ImportOptions) => {
    // In `--key name hosts.csv`, the parser takes the file for a second column.
    const { key = [] } = options;
    const firstFile = files.length > 0 ? -1 : key.findIndex((name, at) => at > 0 && (name === "-" || existsSync(name)));
    if (firstFile > 0) files.push(...key.splice(firstFile));
    const { runImport } = await import("../import/main.ts");
    await runImport(files, options);
  });

function separator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (/^[^"\r\n]$/u.test(text)) return text;
  throw new InvalidArgumentError("Expected one character, or tab.");
}
