import { createInterface } from "node:readline/promises";
import { Command, InvalidArgumentError, Option } from "commander";
import type { Partition } from "../../client/index.ts";
import { LIMITS } from "../../model/limits.ts";
import { LOCATIONS, type Location } from "../../model/locations.ts";
import { wholeNumber } from "../arguments.ts";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables } from "../tables.ts";
import { counted, jsonLine, note, print, printable } from "../terminal.ts";

export const partitions = new Command("partitions").description("list, create, change and drop partitions");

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
  .addOption(new Option("--location <region>", "a hint for where Cloudflare places it").choices(LOCATIONS))
  .action(
    async (name: string, { purge, history, location }: { purge?: boolean; history: boolean; location?: Location }) => {
      const flags = [...(purge ? (["purge"] as const) : []), ...(history ? [] : (["no_history"] as const))];
      await print(`${printable(await connect().createPartition(name, flags, { location }))}\n`);
    },
  );

partitions
  .command("show")
  .description("print a partition's size, counts, settings and key sets; needs the admin token")
  .argument("<partition>", "its name or id")
  .option("--json", "print it as one JSON object")
  .action(async (partition: string, { json }: { json?: boolean }) => {
    const found = await connect().partition(partition);
    await print(json ? `${jsonLine(found)}\n` : inWords(found));
  });

partitions
  .command("update")
  .description("rename a partition, or set how long it keeps history; needs the admin token")
  .argument("<partition>", "its name or id")
  .option("--name <name>", "its new name")
  .option("--history-days <days>", "erase history and destroyed elements that are older; `all` keeps all", historyDays)
  .action(async (partition: string, { name, historyDays }: { name?: string; historyDays?: number | "all" }) => {
    if (name === undefined && historyDays === undefined) throw new Error("give --name or --history-days");
    const history_days = historyDays === "all" ? null : historyDays;
    await print(inWords(await connect().updatePartition(partition, { name, history_days })));
  });

partitions
  .command("delete")
  .alias("drop")
  .description("drop a partition for good, with the relationships that lead there; needs the admin token")
  .argument("<partition>", "its name or id")
  .option("--yes", "do not ask for the name again")
  .action(async (partition: string, { yes }: { yes?: boolean }) => {
    const cairn = connect();
    await cairn.deletePartition(yes ? partition : await confirmedId(await cairn.partition(partition)));
    note(`Dropped ${partition}.`);
  });

partitions
  .command("delete-key-set")
  .alias("drop-key-set")
  .description("drop the index of a set of match_keys that is not used any more; needs the admin token")
  .argument("<partition>", "its name or id")
  .argument("<id>", "the key set's id, from `cairn partitions show`", wholeNumber(1, Number.MAX_SAFE_INTEGER))
  .action(async (partition: string, id: number) => {
    await connect().deleteKeySet(partition, id);
    note(`Dropped key set ${id}.`);
  });

function historyDays(text: string): number | "all" {
  if (text === "all") return text;
  if (/^\d+$/.test(text) && Number(text) <= LIMITS.historyDays) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from 0 to ${LIMITS.historyDays}, or all.`);
}

function inWords({ id, name, flags, bytes, limit, nodes, relationships, history_days, key_sets }: Partition): string {
  const lines: [string, string][] = [
    ["name", name],
    ["id", id],
    ["flags", flags.join(", ") || "none"],
    ["size", `${bytes.toLocaleString("en-US")} of ${counted(limit, "byte")} (${Math.floor((100 * bytes) / limit)}%)`],
    ["holds", `${counted(nodes, "node")} and ${counted(relationships, "relationship")}`],
    ["history days", String(history_days ?? "all")],
    ...key_sets.map(({ id, kind, keys }): [string, string] => [`key set ${id}`, `${kind} ${JSON.stringify(keys)}`]),
  ];
  return lines.map(([heading, value]) => `${heading.padEnd(13)} ${printable(value)}\n`).join("");
}

/** Asks for the partition's name again, and throws unless the first line of standard input is that. */
async function confirmedId({ id, name, nodes, relationships }: Partition): Promise<string> {
  note(
    `This erases ${name} for good, with its ${counted(nodes, "node")} and ${counted(relationships, "relationship")}.`,
  );
  process.stderr.write("Type its name to go on: ");
  const lines = createInterface({ input: process.stdin });
  const { value } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write("\n");
  if (value !== name) throw new Error("that is not its name, so nothing was dropped; --yes drops it without asking");
  return id;
}
