import { type Access, mayWrite } from "../model/access.ts";
import type { PartitionId } from "../model/ids.ts";
import { sourceScopeOf } from "../model/sources.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Call, OrderedRun } from "../protocol/messages.ts";
import type { Attempt } from "../protocol/requests.ts";
import { guestOf } from "../protocol/sweeps.ts";

/** What a batch is run with. None of it is tied to the platform. */
export interface BatchContext {
  calls: Calls;
  access: Access;
  attempt: Attempt;
  /** The source whose views the batch writes. It defaults to the token's name. */
  source?: string | undefined;
  sourceRun: OrderedRun | undefined;
  atomic: boolean;
  dryRun: boolean;
  reportsChanges: boolean;
  /** Waits until there is memory to work on a body of this size. */
  makeRoom(bytes: number): Promise<void>;
  /** Those that exist of the partitions with these names or ids. */
  partitions(namesOrIds: Iterable<string>): Promise<Map<string, { id: PartitionId; name: string }>>;
}

/** Says who is calling a partition. It has to be built again for each try, because `keep` turns true after a retry. */
export function callOf({ calls, access, attempt, source, sourceRun }: BatchContext, partition: PartitionId): Call {
  return {
    request: attempt.request,
    by: access.name,
    source,
    scope: sourceScopeOf(access),
    keep: attempt.keyed || calls.retried,
    sourceRun:
      sourceRun && !mayWrite(access, partition) ? { ...sourceRun, source: guestOf(sourceRun.source) } : sourceRun,
  };
}
