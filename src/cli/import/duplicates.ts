import { CairnError, type Rules } from "../../client/index.ts";
import { counted, note } from "../terminal.ts";
import type { Destination } from "./writer.ts";

/** Looking for duplicates reads every node that has identity values, so a larger partition is left to the user. */
const MOST_NODES = 10_000;

/** Two sources that share no value make two nodes of one machine. The import that shows them to be one says so. */
export async function noteDuplicates({ cairn, partition, signal }: Destination, { kinds = {} }: Rules): Promise<void> {
  try {
    const [counts = {}] = Object.values(await cairn.kinds({ partition, signal }));
    const identified = Object.entries(counts).filter(([kind]) => kinds?.[kind]?.identity?.length);
    const nodes = identified.reduce((sum, [, count]) => sum + count, 0);
    if (nodes < 2 || nodes > MOST_NODES) return;
    const groups = new Set<string>();
    for await (const { ids } of cairn.duplicates(partition, { signal })) groups.add(ids.toSorted().join());
    if (groups.size === 0) return;
    const listing = `cairn duplicates --partition ${JSON.stringify(partition)}`;
    const advice = `\`${listing}\` lists them, and \`cairn merge\` joins those that are one thing`;
    note(`Found ${counted(groups.size, "group")} of nodes that share an identifying value. ${advice}.`);
  } catch (error) {
    // The import has succeeded, and its token need not be allowed to read.
    if (!(error instanceof CairnError)) throw error;
  }
}
