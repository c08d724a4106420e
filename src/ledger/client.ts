import type { Access } from "../model/access.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Env } from "../platform/env.ts";
import { sha256 } from "../platform/hash.ts";
import { stubOf } from "../platform/rpc.ts";
import type { Metered, Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import type { OrderedRun, SourceRun } from "../protocol/messages.ts";
import { type Attempt, newRequestId } from "../protocol/requests.ts";
import { RECEIPT_LIFE } from "./idempotency-keys.ts";
import type { LedgerApi } from "./object.ts";

const CACHED_RUNS = 10_000;

/** A run keeps its ordinal, so a Worker asks once. */
const ordinals = new Map<string, number>();

/** A hash's first hex digit spreads the load over 16 objects, each good for about 1,000 requests a second. */
function ledgerFor(env: Env, hash: string): Remote<LedgerApi> {
  return stubOf<LedgerApi>(env.LEDGER, hash.charAt(0));
}

/** All the Ledger objects, for a backup or a restore. */
export interface Ledgers {
  count: number;
  /** The index of the one that has a source's runs. */
  indexOf(source: string): Promise<number>;
  ask<T>(index: number, invoke: (ledger: Remote<LedgerApi>) => Promise<Metered<T>>): Promise<T>;
}

export function ledgers(env: Env, calls: Calls): Ledgers {
  return {
    count: 16,
    indexOf: async (source) => Number.parseInt((await sha256(source)).charAt(0), 16),
    ask: (index, invoke) => calls.send(() => invoke(ledgerFor(env, index.toString(16)))),
  };
}

/** Makes a run known, and gives it its place among its source's runs. */
export async function startRun(env: Env, calls: Calls, access: Access, sourceRun: SourceRun): Promise<OrderedRun> {
  const name = `${access.id}\n${sourceRun.source}\n${sourceRun.run}`;
  let ordinal = ordinals.get(name);
  if (ordinal === undefined) {
    const hash = await sha256(sourceRun.source);
    ordinal = await calls.send(() => ledgerFor(env, hash).startRun(access.write_partitions, sourceRun));
    if (ordinals.size >= CACHED_RUNS) ordinals.clear();
    ordinals.set(name, ordinal);
  }
  return { ...sourceRun, ordinal };
}

/** A run's ordinal, if a token that may write to the partition has started it. */
export async function findRun(
  env: Env,
  calls: Calls,
  partition: PartitionId,
  run: SourceRun,
): Promise<number | undefined> {
  const hash = await sha256(run.source);
  return calls.send(() => ledgerFor(env, hash).findRun(partition, run));
}

/**
 * Registers a token's idempotency key with the request's digest. If the key is known, this becomes a retry of that
 * request.
 */
export async function keyedAttempt(
  env: Env,
  calls: Calls,
  token: string,
  key: string,
  digest: string,
): Promise<Attempt> {
  const hash = (await sha256(`${token} ${key}`)).slice(0, 32);
  const proposed = newRequestId(Date.now() + RECEIPT_LIFE);
  const record = await calls.send(() => ledgerFor(env, hash).register(hash, digest, proposed));
  return {
    request: record.request,
    keyed: true,
    repeated: record.request !== proposed,
    progress: record.progress,
    saveProgress: (progress) => calls.send(() => ledgerFor(env, hash).saveProgress(record.request, progress)),
    missingAtFirst: async (missing) =>
      record.missing ??
      (missing.length > 0 ? calls.send(() => ledgerFor(env, hash).noteMissing(hash, missing)) : missing),
  };
}
