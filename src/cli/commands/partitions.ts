import { Command } from "commander";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables } from "../tables.ts";
import { print, printable } from "../terminal.ts";

export const partitions = new Command("partitions").description("list partitions, or create one");

partitions
  .command("list", { isDefault: true })
  .description("list the partitions that the token may use (the default)")
  .addOption(formatOption())
  .action(async ({ format }: { format: Format }) => {
    await printTables([{ headings: ["name", "id"], rows: Object.entries(await connect().partitions()) }], format);
  });

partitions
  .command("create")
  .description("create a partition, and print its id; needs the admin token")
  .argument("<name>")
  .option("--purge", "make `destroy` remove elements instead of marking them")
  .option("--no-history", "keep no old values")
  .action(async (name: string, { purge, history }: { purge?: boolean; history: boolean }) => {
    const flags = [...(purge ? (["purge"] as const) : []), ...(history ? [] : (["no_history"] as const))];
    await print(`${printable(await connect().createPartition(name, flags))}\n`);
  });
