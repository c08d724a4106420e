import { Drain } from "../coordinator/drain.ts";
import type { Access } from "../model/access.ts";
import { CairnError, isFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Call } from "../protocol/messages.ts";
import { DAY, newRequestId } from "../protocol/requests.ts";
import { inSteps } from "../protocol/steps.ts";
import { addTally, isPastBrake, NO_TALLY, type SweepOrder, type SweepOutcome } from "../protocol/sweeps.ts";

/** Runs or previews a sweep. If it would destroy more than `maxFraction`, nothing changes and `refusal` says why. */
export async function sweepSource(
  { calls, access }: { calls: Calls; access: Access },
  partition: PartitionId,
  order: SweepOrder,
  dryRun: boolean,
): Promise<{ outcome: SweepOutcome; refusal?: string }> {
  const call = { request: newRequestId(Date.now() + DAY), by: access.name };
  const outcome = await (dryRun ? previewSweep(calls, partition, order) : requestSweep(calls, partition, call, order));
  if (outcome.held === undefined) return { outcome };
  const refusal =
    `the sweep would destroy ${outcome.nodes + outcome.relationships} of the ${outcome.held} elements that this source ` +
    `holds, which is more than "max_fraction" ${order.maxFraction}; check that the run was complete, and raise ` +
    '"max_fraction" if it was';
  return { outcome, refusal };
}

/** What a sweep would do if it started now. It changes nothing. */
async function previewSweep(calls: Calls, partition: PartitionId, order: SweepOrder): Promise<SweepOutcome> {
  let total = NO_TALLY;
  for await (const part of inSteps(calls, partition, (stub, from) => stub.tally(order, from)))
    total = addTally(total, part);
  const { nodes, relationships, held, missing, ids } = total;
  return isPastBrake(total, order.maxFraction)
    ? { nodes, relationships, held }
    : { nodes, relationships, missing, ids };
}

/**
 * Queues a sweep and waits for its outcome. Once it is queued, the partition completes it even if this request dies.
 */
export async function requestSweep(
  calls: Calls,
  partition: PartitionId,
  call: Omit<Call, "keep">,
  order: SweepOrder,
): Promise<SweepOutcome> {
  async function sweep(): Promise<SweepOutcome | undefined> {
    const answer = await calls.partition(partition, (stub) => stub.sweep({ ...call, keep: calls.retried }, order));
    if (answer && isFailure(answer)) throw new CairnError(answer.code, answer.message);
    return answer;
  }
  await sweep();
  try {
    await new Drain(calls, call.request).from([partition]);
    const outcome = await sweep();
    if (outcome) return outcome;
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
  }
  throw new CairnError(503, "the sweep has started and goes on in the background; send it again to see it finished");
}
