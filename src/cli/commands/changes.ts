import { Command, Option } from "commander";
import type { ChangeOptions } from "../../client/changes.ts";
import { type Cairn, CairnError, type Change } from "../../client/index.ts";
import { moment, repeatable } from "../arguments.ts";
import { connect } from "../connect.ts";
import { changeInWords, idsOfEnds } from "../diff.ts";
import { complain, counted, jsonLine, note, print, printable } from "../terminal.ts";

/** Changes whose ends are named by one search. */
const CHANGES_A_LOOKUP = 400;

/** If a filter matches nothing, a hint reads this many `changes` of a partition, and names up to `listed` of their kinds. */
const SAMPLE = { changes: 200, listed: 8 };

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
    if (format === "diff")
      note(
        total > 0
          ? `${counted(total, "change")}: ${byType.join(", ")}`
          : `No changes${await hint(cairn, partitions, options)}`,
      );
    for (const refusal of refusals) complain(refusal);
  });

/** Why a question may have had no answer: a local time that is still to come in UTC, or a misspelt filter. */
async function hint(cairn: Cairn, partitions: string[], options: ChangeOptions & { since: string }): Promise<string> {
  const { since, until, kind, source } = options;
  const inUtc = /^.{10}[T ][\d:.]+$/.test(since) ? `${since}Z` : since;
  if (since.includes("-") && Date.parse(inUtc) > Date.now())
    return "; --since is in the future, and a time with no offset is in UTC";
  if (!kind && !source) return "";
  const others = new Set<string>();
  for (const partition of partitions) {
    // A partition that refuses this has been reported already, or has refused only the wider question.
    const page = await cairn.raw.changes(partition, { since, until, limit: SAMPLE.changes }).catch(() => undefined);
    for (const change of page?.changes ?? [])
      others.add(change.source ? `${change.kind} as ${change.source}` : change.kind);
    if (others.size >= SAMPLE.listed) break;
  }
  return others.size > 0 ? ` match; others include ${printable([...others].slice(0, SAMPLE.listed).join(", "))}` : "";
}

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
