import { Command } from "commander";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";

export const duplicates = new Command("duplicates")
  .description("list the nodes that share an identity value")
  .option("-p, --partition <name>", "the partition's name or id", "Default")
  .addOption(formatOption())
  .action(async ({ partition, format }: { partition: string; format: Format }) => {
    await printTables([tableOf(connect().duplicates(partition), ["kind", "keys", "values", "ids"])], format);
  });
