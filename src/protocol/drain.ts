import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "./calls.ts";
import type { Parcel } from "./messages.ts";

/**
 * Works off what `cause` has queued at these partitions, and at every partition that it spreads to.
 * A parcel stays with its sender until it is named as delivered, so stopping anywhere loses nothing.
 */
export async function drain(calls: Calls, cause: string, start: Iterable<PartitionId>): Promise<void> {
  const open = new Set(start);
  for (const partition of open) {
    open.delete(partition);
    for (let delivered: number[] = [], more = true; more || delivered.length > 0; ) {
      const progress = await calls.partition(partition, (stub) => stub.work(cause, delivered));
      for (const [to, parcels] of Map.groupBy(progress.parcels, (parcel) => parcel.to)) {
        if (await deliver(calls, cause, to, parcels)) open.add(to);
      }
      delivered = progress.parcels.map(({ task }) => task);
      more = progress.more;
      if (more) await calls.pause();
    }
  }
}

function deliver(calls: Calls, cause: string, to: PartitionId, parcels: Parcel[]): Promise<boolean> {
  const notices = parcels.flatMap((parcel) => parcel.notices);
  return calls.partition(to, (stub) => stub.deliver(cause, parcels[0]?.by ?? "", notices));
}
