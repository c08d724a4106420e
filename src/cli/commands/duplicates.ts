import { Command } from "commander";
import { connect } from "../connect.ts";
import { choosePartition, partitionOption } from "../partition-option.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";

export const duplicates = new Command("duplicates")
  .description("list the nodes that share an identity value")
  .addOption(partitionOption())
  .addOption(formatOption())
  .action(async ({ partition, format }: { partition?: string; format: Format }) => {
    const cairn = connect();
    const groups = cairn.duplicates(await choosePartition(cairn, partition));
    await printTables([tableOf(groups, ["kind", "keys", "values", "ids"])], format);
  });
