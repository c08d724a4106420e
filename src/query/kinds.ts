import { allOf, attribute, constant, type Expression, isOneOf, key, type Search } from "../language/syntax.ts";
import { type PartitionId, randomHex } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import type { KindCounts } from "../results/kinds.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";

/**
 * The most partitions that the Worker asks itself, or hands to one Results object. It is far below the limit on calls,
 * because requests that are in one object at the same time may have to share that limit.
 */
const PARTITIONS_A_CALLER = 100;

/** For each partition's name, the live nodes of each kind that has any. */
export async function countKinds(
  context: SearchContext,
  namesOrIds: string[] | null,
): Promise<Record<string, Record<string, number>>> {
  const partitions = await kindsByPartition(context, namesOrIds);
  return Object.fromEntries(partitions.map(({ name, kinds }) => [name, Object.fromEntries(kinds)]));
}

/** These partitions, each with its kinds of node in alphabetical order. */
export async function kindsByPartition(
  context: SearchContext,
  namesOrIds: string[] | null,
): Promise<{ id: PartitionId; name: string; kinds: KindCounts }[]> {
  const partitions = await (namesOrIds ? context.partitions(namesOrIds, 404) : context.readable());
  const counts = new Map<PartitionId, KindCounts>();
  // Half of the calls are left for retries.
  const size = Math.max(1, Math.min(PARTITIONS_A_CALLER, Math.floor(context.callsLeft / 2)));
  const ids = partitions.filter(({ isPlaced }) => isPlaced || namesOrIds).map(({ id }) => id);
  const record = (id: PartitionId, kinds: KindCounts): void => {
    // A name has copies here, in the reply's text and in the reply's bytes.
    context.memory.hold(kinds.reduce((sum, [kind]) => sum + 3 * bytesOf(kind), 0));
    counts.set(
      id,
      kinds.sort(([a], [b]) => (a < b ? -1 : 1)),
    );
  };

  if (ids.length <= size) {
    await context.inParallel(ids, async (id) => record(id, await context.callPartition(id, "kinds")));
  } else {
    await context.inParallel(groups(ids, size), async (group) => {
      const gathered = await context.callResults(randomHex(2), (results) => results.countKinds(group));
      for (const [at, id] of group.entries()) record(id, gathered[at] ?? []);
    });
  }
  return partitions.map(({ id, name }) => ({ id, name, kinds: counts.get(id) ?? [] }));
}

/** The search for a kind's nodes whose attributes equal the filters, which are text from a URL. */
export function kindSearch(kind: string, filters: [name: string, text: string][]): Search {
  return {
    start: { type: "search", kinds: [kind], partitions: null },
    flags: [],
    where: allOf(filters.map(([name, text]) => isOneOf(attribute(name), interpretationsOf(text)))),
    steps: [],
    order: [],
    show: [{ heading: "#id", value: key("id") }, "*"],
  };
}

/** A URL has only text, so `4` has to find the number as well as the string. */
function interpretationsOf(text: string): Expression[] {
  const interpretations = [constant(text)];
  if (/^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) {
    interpretations.push({ type: "number", text });
  }
  if (/^(true|false)$/i.test(text)) interpretations.push(constant(text.toLowerCase() === "true"));
  return interpretations;
}
