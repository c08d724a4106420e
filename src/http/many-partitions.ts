import type { NamedPartition } from "../catalog/api.ts";
import { type Calls, PARALLEL_CALLS } from "../protocol/calls.ts";

// For the routes that put one question to every partition.

/** The most partitions that one request asks. */
export const MOST_PARTITIONS_ASKED = 400;

/** Asks as many of the partitions as one request may, from the first on. Gives the answers in the same order. */
export async function askSomePartitions<Answer>(
  calls: Calls,
  partitions: readonly NamedPartition[],
  ask: (partition: NamedPartition) => Promise<Answer>,
): Promise<Answer[]> {
  // Half of the calls are left for retries.
  const count = Math.max(1, Math.min(MOST_PARTITIONS_ASKED, Math.floor(calls.left / 2)));
  const queue = partitions.slice(0, count).entries();
  const answers: Answer[] = [];
  const askInTurn = async (): Promise<void> => {
    for (const [at, partition] of queue) answers[at] = await ask(partition);
  };
  await Promise.all(Array.from({ length: PARALLEL_CALLS }, askInTurn));
  return answers;
}
