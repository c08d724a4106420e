import { Command, Option } from "commander";
import { type Cairn, CairnError, type Change } from "../../client/index.ts";
import { moment, repeatable } from "../arguments.ts";
import { connect } from "../connect.ts";
import { changeInWords, idsOfEnds } from "../diff.ts";
import { complain, counted, jsonLine, note, print } from "../terminal.ts";

/** Changes whose ends are named by one search. */
const CHANGES_A_LOOKUP = 400;

interface Options {
  partition?: string;
  since: string;
  until?: string;
  kind?: string[];
  source?: string;
  format: "diff" | "jsonl";
  brief?: true;
}

export const changes = new Command("changes")
  .description("print what differs between two times")
  .requiredOption("--since <time>", "a time, a date, or how long ago, such as 12h or 7d", moment)
  .option("--until <time>", "the present unless given", moment)
  .option("-p, --partition <name>", "the partition's name or id; without it, all that the token may read")
  .option("-k, --kind <kind>", "only nodes and relationships of this kind; repeat it for more", repeatable)
  .option("--source <name>", "only the elements in whose change this source had a part")
  .option("--brief", "leave out the attributes of what was created or destroyed")
  .addOption(new Option("-f, --format <format>", "how to print them").choices(["diff", "jsonl"]).default("diff"))
  .action(async ({ partition, format, brief, ...options }: Options) => {
    const cairn = connect();
    const partitions = partition === undefined ? Object.keys(await cairn.partitions()) : [partition];
    const counts = { created: 0, modified: 0, destroyed: 0 };
    const refusals: Error[] = [];
    let unreadable = 0;

    for (const name of partitions) {
      let heading = partitions.length > 1 ? `Partition ${jsonLine(name)}\n` : "";
      try {
        for await (const group of inGroups(cairn.changes(name, options))) {
          for (const { type } of group) counts[type]++;
          const names = format === "diff" ? await namesOfEnds(cairn, group) : undefined;
          const lines = group.map((change) =>
            names
              ? changeInWords(change, names, !brief)
              : `${jsonLine({ ...change, time: change.time.toISOString() })}\n`,
          );
          if (!(await print((names ? heading : "") + lines.join("")))) return;
          heading = "";
        }
      } catch (error) {
        // The list also has the partitions that the token may only write to.
        const isUnreadable = partition === undefined && error instanceof CairnError && error.code === 403;
        if (isUnreadable && ++unreadable < partitions.length) continue;
        // One partition without history should not hide the changes of the others.
        if (partitions.length === 1 || !(error instanceof CairnError) || error.code !== 410) throw error;
        refusals.push(new Error(`the changes of ${JSON.stringify(name)} are incomplete: ${error.message}`));
      }
    }

    const total = counts.created + counts.modified + counts.destroyed;
    const byType = Object.entries(counts).map(([type, count]) => `${count.toLocaleString("en-US")} ${type}`);
    if (format === "diff") note(total > 0 ? `${counted(total, "change")}: ${byType.join(", ")}` : "No changes");
    for (const refusal of refusals) complain(refusal);
  });

async function* inGroups(all: AsyncIterable<Change>): AsyncGenerator<Change[]> {
  const group: Change[] = [];
  for await (const change of all) if (group.push(change) === CHANGES_A_LOOKUP) yield group.splice(0);
  if (group.length > 0) yield group;
}

/** The latest names of the elements that some changes refer to, by id. */
async function namesOfEnds(cairn: Cairn, group: Change[]): Promise<Map<string, string>> {
  const ids = [...new Set(group.flatMap(idsOfEnds))].map((id) => `"${id}"`);
  const names = new Map<string, string>();
  if (ids.length === 0) return names;
  for await (const { id, name } of cairn.search(
    `LOOKUP FLAGS(include_destroyed) ${ids.join()} SHOW #id AS "id", name`,
  )) {
    if (typeof name === "string" || typeof name === "number") names.set(String(id), String(name));
  }
  return names;
}
