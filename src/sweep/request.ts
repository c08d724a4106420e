import { drain } from "../coordinator/drain.ts";
import { CairnError } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Call } from "../protocol/messages.ts";
import { addTally, isPastBrake, NO_TALLY, type SweepOrder, type SweepOutcome, type Tally } from "../protocol/sweeps.ts";

/** What a sweep would do if it started now. It changes nothing. */
export async function previewSweep(calls: Calls, partition: PartitionId, order: SweepOrder): Promise<SweepOutcome> {
  let total = NO_TALLY;
  for (let from: number | undefined = 0; from !== undefined; ) {
    const page: number = from;
    const [part, next]: [Tally, number | undefined] = await calls.partition(partition, (stub) =>
      stub.tally(order, page),
    );
    [total, from] = [addTally(total, part), next];
    if (from !== undefined) await calls.pause();
  }
  const { nodes, relationships, held, ids } = total;
  return isPastBrake(total, order.maxFraction) ? { nodes, relationships, held } : { nodes, relationships, ids };
}

/** Once the sweep is queued, its partition counts, brakes and destroys with or without this request. */
export async function requestSweep(
  calls: Calls,
  partition: PartitionId,
  call: Call,
  order: SweepOrder,
): Promise<SweepOutcome> {
  const sweep = (): Promise<SweepOutcome | undefined> => calls.partition(partition, (stub) => stub.sweep(call, order));
  await sweep();
  try {
    await drain(calls, call.request, [partition]);
    const outcome = await sweep();
    if (outcome) return outcome;
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
  }
  throw new CairnError(503, "the sweep has started and goes on in the background; send it again to see it finished");
}
