import { CairnError } from "../../client/index.ts";
import { counted } from "../terminal.ts";
import type { Rehearsal } from "./rehearsal.ts";
import type { Destination } from "./writer.ts";

/**
 * Tells what each source has reported before and would not report now. The server cannot preview these sweeps, since it
 * keeps no record of a dry run.
 */
export async function previewSweeps(
  { cairn, partition, signal }: Destination,
  sources: readonly string[],
  rehearsal: Rehearsal,
): Promise<string[]> {
  async function countLost(source: string, flags: string): Promise<number> {
    const where = `${JSON.stringify(source)} IN sources(#)`;
    const query = `SEARCH ${flags} IN ${JSON.stringify(partition)} * WHERE ${where} SHOW #id AS id, sources(#) AS sources`;
    let lost = 0;
    for await (const row of cairn.search(query, { signal })) {
      if (sources.some((each) => rehearsal.hasSeen(each, String(row.id)))) continue;
      // The sweeps go in order, so an element goes with the last of its sources. One that is not swept keeps it.
      const turns = [row.sources]
        .flat()
        .filter((name) => name !== "manual" || sources.includes(name))
        .map((name) => sources.indexOf(String(name)));
      if (!turns.includes(-1) && sources[Math.max(...turns)] === source) lost++;
    }
    return lost;
  }

  const lines: string[] = [];
  try {
    for (const source of sources) {
      const nodes = counted(await countLost(source, ""), "node");
      const relationships = counted(await countLost(source, "FLAGS(find_relationships)"), "relationship");
      lines.push(`Would sweep ${source}: up to ${nodes} and ${relationships}.`);
    }
  } catch (error) {
    // A token may be allowed to import and sweep, and not to search.
    if (!(error instanceof CairnError)) throw error;
    lines.push(`What a sweep would remove cannot be counted: ${error.message}`);
  }
  return lines;
}
