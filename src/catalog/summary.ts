import { LIMITS } from "../model/limits.ts";
import { type Env, numberSetting } from "../platform/env.ts";
import type { PartitionSummary } from "../protocol/administration.ts";
import type { Calls } from "../protocol/calls.ts";
import type { NamedPartition } from "./api.ts";

/** A partition's summary, without making its object. `partition` must not come from the cache, which may be behind. */
export async function summaryOf(env: Env, calls: Calls, { id, isPlaced }: NamedPartition): Promise<PartitionSummary> {
  if (isPlaced) return calls.partition(id, (stub) => stub.summary());
  const limit = numberSetting(env, "CAIRN_PARTITION_BYTES", LIMITS.partitionBytes);
  return { bytes: 0, limit, nodes: 0, relationships: 0, history_days: null, key_sets: [] };
}
