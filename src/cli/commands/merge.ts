import { Command } from "commander";
import { connect } from "../connect.ts";
import { note, print, printable } from "../terminal.ts";

export const merge = new Command("merge")
  .description("join two nodes of one kind and partition, and print the id that remains; it cannot be undone")
  .argument("<id>", "the node that goes")
  .requiredOption("--into <id>", "the node that takes its views, holds and relationships")
  .action(async (id: string, { into }: { into: string }) => {
    const remaining = await connect().merge({ id, into });
    note(`Merged ${id} into ${remaining}.`);
    await print(`${printable(remaining)}\n`);
  });
