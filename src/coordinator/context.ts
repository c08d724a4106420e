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
  /** Whose views the batch writes. Without this, the token's name. */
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

/** Made anew for each try of each call, because the first retry changes it. */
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
