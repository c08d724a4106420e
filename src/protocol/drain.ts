import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "./calls.ts";
import type { Delivery, Parcel } from "./messages.ts";

/**
 * Works off what `cause` has queued at these partitions, and at every partition that it spreads to.
 * A parcel stays with its sender until it is named as delivered, so stopping anywhere loses nothing. The sender then
 * remembers where it spread, so that whoever else drains the same cause also follows it to its end.
 */
export async function drain(calls: Calls, cause: string, start: Iterable<PartitionId>): Promise<void> {
  const open = new Set(start);
  const followed = new Set<string>();
  for (const partition of open) {
    open.delete(partition);
    for (let delivered: Delivery = { tasks: [], spread: [] }, more = true; more || delivered.tasks.length > 0; ) {
      const progress = await calls.partition(partition, (stub) => stub.work(cause, delivered));
      for (const [mark, to] of progress.spread) {
        if (!followed.has(partition + mark)) open.add(to);
        followed.add(partition + mark);
      }
      delivered = await deliver(calls, cause, progress.parcels);
      more = progress.more;
      if (more) await calls.pause();
    }
  }
}

async function deliver(calls: Calls, cause: string, parcels: Parcel[]): Promise<Delivery> {
  const spread: PartitionId[] = [];
  for (const [to, addressed] of Map.groupBy(parcels, (parcel) => parcel.to)) {
    const notices = addressed.flatMap((parcel) => parcel.notices);
    if (await calls.partition(to, (stub) => stub.deliver(cause, addressed[0]?.by ?? "", notices))) spread.push(to);
  }
  return { tasks: parcels.map(({ task }) => task), spread };
}
