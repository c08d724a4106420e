import { type Env, stubOf } from "../platform/env.ts";
import { sha256 } from "../platform/hash.ts";
import type { Remote } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import { type Attempt, newRequestId } from "../protocol/requests.ts";
import { type LedgerApi, RECEIPT_LIFE } from "./claims.ts";

/** Claims a token's idempotency key for the request whose digest this is, or joins the attempt that did. */
export async function keyedAttempt(
  env: Env,
  calls: Calls,
  token: string,
  key: string,
  digest: string,
): Promise<Attempt> {
  const hash = (await sha256(`${token} ${key}`)).slice(0, 32);
  // The first hex digit spreads keys over 16 objects, each good for about 1,000 requests a second.
  const ledger = (): Remote<LedgerApi> => stubOf<LedgerApi>(env.LEDGER, hash.charAt(0));
  const proposed = newRequestId(Date.now() + RECEIPT_LIFE);
  const claim = await calls.send(() => ledger().claim(hash, digest, proposed));
  return {
    request: claim.request,
    keyed: true,
    repeated: claim.request !== proposed,
    missingAtFirst: async (missing) =>
      claim.missing ?? (missing.length > 0 ? calls.send(() => ledger().noteMissing(hash, missing)) : missing),
  };
}
