import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Delivery, Parcel, Progress } from "../protocol/messages.ts";

/**
 * Works off what `cause` has queued at these partitions, and at every partition that it spreads to.
 * A parcel stays with its sender until it is named as delivered, so stopping anywhere loses nothing. The sender then
 * remembers where it spread, so that whoever else drains the same cause also follows it to its end.
 */
export async function drain(calls: Calls, cause: string, start: Iterable<PartitionId>): Promise<void> {
  /** The partitions that are still to be visited, each with the marks that lead to it. */
  const open = new Map(Array.from(start, (partition): [PartitionId, Lead[]] => [partition, []]));
  const followed = new Set<string>();
  const finished = new Map<PartitionId, number[]>();
  for (const [partition, leads] of open) {
    open.delete(partition);
    const spread = await drainPartition(calls, cause, partition);
    for (const [mark, to] of spread) {
      if (!followed.has(partition + mark)) open.set(to, [...(open.get(to) ?? []), [partition, mark]]);
      followed.add(partition + mark);
    }
    // Where the calls may not last, senders forget the partitions that are done, so that a retry gets further.
    for (const [sender, mark] of spread.length === 0 ? leads : []) {
      const marks = [...(finished.get(sender) ?? []), mark];
      const isDue = 2 * marks.length >= calls.left;
      finished.set(sender, isDue ? [] : marks);
      if (isDue) await calls.partition(sender, (stub) => stub.work(cause, { tasks: [], spread: [], finished: marks }));
    }
  }
}

/** A sender's note that the cause has spread from it. */
type Lead = [sender: PartitionId, mark: number];

/** Gives every time that the cause has spread from this partition. */
async function drainPartition(calls: Calls, cause: string, partition: PartitionId): Promise<Progress["spread"]> {
  for (let delivered: Delivery = { tasks: [], spread: [] }; ; ) {
    const { parcels, more, spread } = await calls.partition(partition, (stub) => stub.work(cause, delivered));
    if (!more && parcels.length === 0) return spread;
    delivered = await deliver(calls, cause, parcels);
    if (more) await calls.pause();
  }
}

/** It stops while there is still a call left to tell the sender what has been delivered. */
async function deliver(calls: Calls, cause: string, parcels: Parcel[]): Promise<Delivery> {
  const delivered: Delivery = { tasks: [], spread: [] };
  for (const [to, addressed] of Map.groupBy(parcels, (parcel) => parcel.to)) {
    if (calls.left <= 1 && delivered.tasks.length > 0) break;
    const [by, notices] = [addressed[0]?.by ?? "", addressed.flatMap((parcel) => parcel.notices)];
    if (await calls.partition(to, (stub) => stub.deliver(cause, by, notices))) delivered.spread.push(to);
    delivered.tasks.push(...addressed.map(({ task }) => task));
  }
  return delivered;
}
