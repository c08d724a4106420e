import type { Access } from "../model/access.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Env } from "../platform/env.ts";
import { sha256 } from "../platform/hash.ts";
import { stubOf } from "../platform/rpc.ts";
import type { Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import type { OrderedSighting, Sighting } from "../protocol/messages.ts";
import { type Attempt, newRequestId } from "../protocol/requests.ts";
import { RECEIPT_LIFE } from "./claims.ts";
import type { LedgerApi } from "./object.ts";

const CACHED_RUNS = 10_000;

/** A run keeps its ordinal, so a Worker asks once. */
const ordinals = new Map<string, number>();

/** A hash's first hex digit spreads the load over 16 objects, each good for about 1,000 requests a second. */
function ledgerFor(env: Env, hash: string): Remote<LedgerApi> {
  return stubOf<LedgerApi>(env.LEDGER, hash.charAt(0));
}

/** Makes a run known, and gives it its place among its source's runs. */
export async function startRun(env: Env, calls: Calls, access: Access, sighting: Sighting): Promise<OrderedSighting> {
  const name = `${access.id}\n${sighting.source}\n${sighting.run}`;
  let ordinal = ordinals.get(name);
  if (ordinal === undefined) {
    const hash = await sha256(sighting.source);
    ordinal = await calls.send(() => ledgerFor(env, hash).startRun(access.write_partitions, sighting));
    if (ordinals.size >= CACHED_RUNS) ordinals.clear();
    ordinals.set(name, ordinal);
  }
  return { ...sighting, ordinal };
}

/** A run's ordinal, if a token that may write to the partition has started it. */
export async function findRun(
  env: Env,
  calls: Calls,
  partition: PartitionId,
  run: Sighting,
): Promise<number | undefined> {
  const hash = await sha256(run.source);
  return calls.send(() => ledgerFor(env, hash).findRun(partition, run));
}

/** Claims a token's idempotency key for the request whose digest this is, or joins the attempt that did. */
export async function keyedAttempt(
  env: Env,
  calls: Calls,
  token: string,
  key: string,
  digest: string,
): Promise<Attempt> {
  const hash = (await sha256(`${token} ${key}`)).slice(0, 32);
  const proposed = newRequestId(Date.now() + RECEIPT_LIFE);
  const claim = await calls.send(() => ledgerFor(env, hash).claim(hash, digest, proposed));
  return {
    request: claim.request,
    keyed: true,
    repeated: claim.request !== proposed,
    finished: claim.finished,
    noteFinished: (finished) => calls.send(() => ledgerFor(env, hash).noteFinished(claim.request, finished)),
    missingAtFirst: async (missing) =>
      claim.missing ??
      (missing.length > 0 ? calls.send(() => ledgerFor(env, hash).noteMissing(hash, missing)) : missing),
  };
}
