import { toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import type { Metered } from "../protocol/api.ts";
import { askPartition, type Calls, PARALLEL_CALLS } from "../protocol/calls.ts";
import type { SearchApi } from "../protocol/search.ts";

export type KindCounts = ReturnType<SearchApi["kinds"]>;

/**
 * Cloudflare limits the calls of each request, and a call to an object is a request with a limit of its own. So a Worker
 * that has more partitions to ask than it has calls hands groups of them to the Results objects.
 */
export interface KindsApi {
  /** The live nodes of each kind, for each partition in turn. */
  countKinds(partitions: PartitionId[]): KindCounts[];
}

export async function gatherKinds(calls: Calls, partitions: PartitionId[]): Promise<Metered<KindCounts[]>> {
  const rows = () => ({ read: calls.usage.rowsRead, written: calls.usage.rowsWritten });
  const counts: KindCounts[] = [];
  try {
    for (const some of groups(partitions, PARALLEL_CALLS)) {
      counts.push(...(await Promise.all(some.map((id) => askPartition(calls, id, "kinds")))));
    }
    return { value: counts, rows: rows() };
  } catch (error) {
    return { failure: toFailure(error), rows: rows() };
  }
}
