import type { CatalogApi } from "../catalog/api.ts";
import type { Ledgers } from "../ledger/client.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { RestoreApi, SnapshotApi } from "../protocol/backup.ts";
import type { Calls } from "../protocol/calls.ts";

/** The objects that a backup or a restore calls. A request has the real ones, and the simulation its own. */
export interface Services {
  calls: Calls;
  catalog<T>(invoke: (catalog: Remote<CatalogApi>) => Promise<Metered<T>>): Promise<T>;
  ledgers: Ledgers;
}

export function askSnapshot<Method extends keyof SnapshotApi>(
  calls: Calls,
  partition: PartitionId,
  method: Method,
  ...args: Parameters<SnapshotApi[Method]>
): Promise<ReturnType<SnapshotApi[Method]>> {
  return calls.partition(partition, (stub) => stub.snapshot(method, args)) as Promise<ReturnType<SnapshotApi[Method]>>;
}

export function askRestore<Method extends keyof RestoreApi>(
  calls: Calls,
  partition: PartitionId,
  method: Method,
  ...args: Parameters<RestoreApi[Method]>
): Promise<ReturnType<RestoreApi[Method]>> {
  return calls.partition(partition, (stub) => stub.restore(method, args)) as Promise<ReturnType<RestoreApi[Method]>>;
}
