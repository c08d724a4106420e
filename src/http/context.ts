import type { Directory } from "../catalog/directory.ts";
import type { Access } from "../model/access.ts";
import type { Env } from "../platform/env.ts";
import type { Calls } from "../protocol/calls.ts";
import type { RequestBody } from "./body.ts";

/** What every handler is given. It has no URL parameters: a handler gets only those that its route declares. */
export interface RequestContext {
  request: Request;
  env: Env;
  /** The body, not yet read. A route that declares a JSON body does not need this. */
  upload: RequestBody;
  /** Makes this request's calls to Durable Objects, and counts them against its limit. */
  calls: Calls;
  /** Looks up partitions and tokens. */
  directory: Directory;
  /** What the request's token may do. On a route that needs no token, it allows nothing. */
  access: Access;
}
