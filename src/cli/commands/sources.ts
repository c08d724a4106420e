import { Command } from "commander";
import { connect } from "../connect.ts";
import { choosePartition, partitionOption } from "../partition-option.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";

const RUN_COLUMNS = ["source", "run", "started", "swept", "held", "failed"] as const;

export const sources = new Command("sources")
  .description("list a partition's sources with their latest runs, or what each source says of one element")
  .argument("[id]", "an element's id")
  .addOption(partitionOption())
  .addOption(formatOption())
  .action(async (id: string | undefined, { partition, format }: { partition?: string; format: Format }) => {
    const cairn = connect();
    const table =
      id === undefined
        ? tableOf(await cairn.sources(await choosePartition(cairn, partition)), [...RUN_COLUMNS])
        : tableOf(await cairn.sourcesOf(id), ["source", "last_seen", "missing_since", "state"]);
    await printTables([table], format);
  });
