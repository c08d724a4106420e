import { waitUntil } from "cloudflare:workers";
import type { Token } from "../catalog/api.ts";
import { catalogOf } from "../catalog/jurisdiction.ts";
import { type Env, network } from "../platform/env.ts";
import { Calls } from "../protocol/calls.ts";
import { DAY } from "../protocol/requests.ts";

/** Tells the Catalog of a token's first use on a day. The request neither waits for that nor spends a call on it. */
export function noteUse(env: Env, token: Token): void {
  const now = Date.now();
  const today = now - (now % DAY);
  if ((token.used ?? 0) >= today) return;
  // Marking the Worker's cached token stops its other requests from repeating the call. If the call fails, it is made
  // again once the token has been fetched anew.
  token.used = today;
  const call = new Calls(network(env), 1).send(() => catalogOf(env).noteTokenUse(token.id, today));
  waitUntil(call.catch(() => {}));
}
