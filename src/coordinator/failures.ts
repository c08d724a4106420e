import { mayWrite } from "../model/access.ts";
import { isFailure, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import { type BatchContext, callOf } from "./context.ts";

/** The most partitions in which one batch records its count of failed commands. */
const MOST_PARTITIONS = 20;

/**
 * Counts a batch's failed commands by partition. `places` has the partition that each command names, if it names one.
 * One that names none counts where the command before it does, or else in the batch's first partition.
 */
export function failuresByPartition(
  results: readonly Result[],
  places: readonly (PartitionId | undefined)[],
): Map<PartitionId, number> {
  const counts = new Map<PartitionId, number>();
  let partition = places.find(Boolean);
  for (const [index, result] of results.entries()) {
    partition = places[index] ?? partition;
    if (partition) counts.set(partition, (counts.get(partition) ?? 0) + Number(isFailure(result)));
  }
  return counts;
}

/**
 * Adds a batch's failed commands to its run's count. If one of these calls fails, the batch's results are unaffected.
 */
export async function noteFailures(counts: Iterable<[PartitionId, number]>, context: BatchContext): Promise<void> {
  const { calls, access, attempt } = context;
  // A retry may succeed where the first try failed, so it also reports a count of zero, which corrects the earlier one.
  const due = [...counts].filter(
    ([partition, count]) => mayWrite(access, partition) && (count > 0 || attempt.repeated),
  );
  const noting = due
    .slice(0, MOST_PARTITIONS)
    .map(([id, count]) =>
      calls.partition(id, (stub) => stub.noteFailures(callOf(context, id), count)).catch(toFailure),
    );
  await Promise.all(noting);
}
