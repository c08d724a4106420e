import { Command, Option } from "commander";
import type { EventOptions } from "../../client/paging.ts";
import { wholeNumber } from "../arguments.ts";
import { connect } from "../connect.ts";
import { jsonLine, print } from "../terminal.ts";

export const events = new Command("events")
  .description("print a partition's events, one line of JSON each")
  .option("-p, --partition <name>", "the partition's name or id", "Default")
  .option("--after <cursor>", 'start behind the event that had this "cursor", not at the oldest')
  .addOption(
    new Option("--last <count>", "start this many events before the end")
      .argParser(wholeNumber(0, Number.MAX_SAFE_INTEGER))
      .conflicts("after"),
  )
  .option("--follow", "wait for new events, through any outage, until Ctrl-C")
  .action(async ({ partition, ...options }: EventOptions & { partition: string }) => {
    const cairn = connect({ retries: options.follow ? Number.POSITIVE_INFINITY : undefined });
    for await (const event of cairn.events(partition, options)) {
      if (!(await print(`${jsonLine({ ...event, time: event.time.toISOString() })}\n`))) return;
    }
  });
