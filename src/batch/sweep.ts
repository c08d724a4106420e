import { CairnError } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import { drain } from "../protocol/drain.ts";
import type { Call, Sighting } from "../protocol/messages.ts";
import { SAMPLE_IDS, type SweepCount, type Tally } from "../protocol/views.ts";

/** Counts what a sweep would destroy, and what its source holds. */
export async function tallySweep(calls: Calls, partition: PartitionId, sighting: Sighting): Promise<Tally> {
  const total: Tally = { nodes: 0, relationships: 0, held: 0, ids: [], next: 0 };
  while (total.next !== undefined) {
    const from = total.next;
    const stretch = await calls.partition(partition, (stub) => stub.tally(sighting, from));
    total.nodes += stretch.nodes;
    total.relationships += stretch.relationships;
    total.held += stretch.held;
    total.ids = [...total.ids, ...stretch.ids].slice(0, SAMPLE_IDS);
    total.next = stretch.next;
    if (total.next !== undefined) await calls.pause();
  }
  return total;
}

/** Once the sweep is queued it goes to its end, with or without this request. */
export async function runSweep(
  calls: Calls,
  partition: PartitionId,
  call: Call,
  sighting: Sighting,
): Promise<SweepCount> {
  const sweep = (): Promise<SweepCount | undefined> => calls.partition(partition, (stub) => stub.sweep(call, sighting));
  await sweep();
  try {
    await drain(calls, call.request, [partition]);
    const count = await sweep();
    if (count) return count;
  } catch (error) {
    if (!(error instanceof CairnError)) throw error;
  }
  throw new CairnError(503, "the sweep has started and goes on in the background; send it again to see it finished");
}
