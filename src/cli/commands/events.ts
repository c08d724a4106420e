import { Command } from "commander";
import { connect } from "../connect.ts";
import { jsonLine, print } from "../terminal.ts";

export const events = new Command("events")
  .description("print a partition's events, one line of JSON each")
  .option("-p, --partition <name>", "the partition's name or id", "Default")
  .option("--after <cursor>", 'start behind the event that had this "cursor", not at the oldest')
  .option("--follow", "wait for new events, through any outage, until Ctrl-C")
  .action(async ({ partition, after, follow }: { partition: string; after?: string; follow?: boolean }) => {
    const cairn = connect({ retries: follow ? Number.POSITIVE_INFINITY : undefined });
    for await (const event of cairn.events(partition, { after, follow })) {
      if (!(await print(`${jsonLine({ ...event, time: event.time.toISOString() })}\n`))) return;
    }
  });
