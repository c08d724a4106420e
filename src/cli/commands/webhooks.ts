import { Command } from "commander";
import type { ChangeEvent } from "../../client/index.ts";
import { repeatable } from "../arguments.ts";
import { connect } from "../connect.ts";
import { choosePartition, partitionOption } from "../partition-option.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";
import { counted, note, print, printable } from "../terminal.ts";

interface Filters {
  partition?: string;
  kind?: string[];
  type?: ChangeEvent["type"][];
  attribute?: string[];
}

/** A table shows these, to fit a terminal. The other formats add the rest. */
const MAIN_COLUMNS = ["id", "partition", "url", "paused", "lag", "lag_seconds", "last_error"] as const;
const OTHER_COLUMNS = [
  "failures",
  "last_delivery",
  "next_attempt",
  "gap",
  "kinds",
  "types",
  "attributes",
  "created",
] as const;

const ID = "its id, from `cairn webhooks`";

export const webhooks = new Command("webhooks").description(
  "list, create, pause, resume or delete webhooks; needs the admin token",
);

webhooks
  .command("list", { isDefault: true })
  .description("list the webhooks, with their lag and last error (the default)")
  .option("-p, --partition <name>", "only those of this partition")
  .addOption(formatOption())
  .action(async ({ partition, format }: { partition?: string; format: Format }) => {
    const cairn = connect();
    const names = new Map(Object.entries(await cairn.partitions()).map(([name, id]) => [id, name]));
    const all = await cairn.webhooks({ partition });
    const rows = all.map(({ gap, ...webhook }) => ({
      ...webhook,
      partition: names.get(webhook.partition) ?? webhook.partition,
      gap: gap && { ...gap },
    }));
    await printTables([tableOf(rows, [...MAIN_COLUMNS, ...(format === "table" ? [] : OTHER_COLUMNS)])], format);
    for (const { id, gap } of all) {
      if (!gap) continue;
      const times = `from ${gap.from.toISOString()} to ${gap.until.toISOString()}`;
      note(`The webhook ${id} has missed ${counted(gap.events, "event")} ${times}, which expired undelivered.`);
    }
  });

webhooks
  .command("create")
  .description("post a partition's events to a URL from now on, and print the secret, which is never shown again")
  .argument("<url>")
  .addOption(partitionOption())
  .option("--kind <kind>", "only the events of this kind; can be repeated", repeatable)
  .option("--type <type>", "only created, modified, destroyed or confirmed events; can be repeated", repeatable)
  .option("--attribute <name>", "of the modified events, only those that change this; can be repeated", repeatable)
  .action(async (url: string, { partition: named, kind: kinds, type: types, attribute: attributes }: Filters) => {
    const cairn = connect();
    const partition = await choosePartition(cairn, named);
    const { id, secret } = await cairn.createWebhook({ partition, url, kinds, types, attributes });
    note(`Created the webhook with id ${id}, for the events of the partition ${partition}.`);
    await print(`${printable(secret)}\n`);
  });

webhooks
  .command("pause")
  .description("stop sending; its events wait for up to 7 days")
  .argument("<id>", ID)
  .action(async (id: string) => void (await connect().pauseWebhook(id)));

webhooks
  .command("resume")
  .description("send again after a pause or a restore, or retry at once after a failure")
  .argument("<id>", ID)
  .action(async (id: string) =>
    note(`Resumed, with ${counted((await connect().resumeWebhook(id)).lag, "event")} to send.`),
  );

webhooks
  .command("delete")
  .description("delete a webhook, and the events that wait for it")
  .argument("<id>", ID)
  .action((id: string) => connect().deleteWebhook(id));
