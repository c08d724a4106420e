import type { PartitionId } from "../model/ids.ts";
import type { Acknowledgement } from "../protocol/administration.ts";
import type { Calls } from "../protocol/calls.ts";
import { Drain } from "./drain.ts";

/**
 * Tells a partition's object of the rename or the drop that the Catalog has stored, and takes a drop to its end.
 * `acknowledge` passes the object's answers on to the Catalog, whose alarm asks again for as long as it lacks the last.
 */
export async function announceChange(
  calls: Calls,
  partition: PartitionId,
  acknowledge: (answer: Acknowledgement) => Promise<void>,
): Promise<void> {
  for (;;) {
    const answer = await calls.partition(partition, (stub) => stub.refresh());
    await acknowledge(answer);
    if (answer.causes.length === 0) return;
    for (const cause of answer.causes) await new Drain(calls, cause).from([partition]);
  }
}
