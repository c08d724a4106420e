import type { Directory } from "../catalog/directory.ts";
import type { Access, Permission } from "../model/access.ts";
import type { Env } from "../platform/env.ts";
import type { Calls } from "../protocol/calls.ts";
import type { RequestBody } from "./body.ts";
import type { Query } from "./query.ts";

/** One request, with what its handler needs to answer it. */
export interface Exchange {
  request: Request;
  env: Env;
  query: Query;
  /** The named parts of the route's path. */
  path: Record<string, string>;
  body: RequestBody;
  calls: Calls;
  directory: Directory;
  /** What the request's token may do: nothing, until the route has asked for one. */
  access: Access;
}

export interface Route {
  method: "GET" | "POST" | "DELETE";
  path: string;
  needs: "nothing" | "token" | Permission | "admin";
  handle(exchange: Exchange): Response | Promise<Response>;
}
