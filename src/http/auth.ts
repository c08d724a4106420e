import { type Access, ADMIN, mayRead } from "../model/access.ts";
import { CairnError } from "../model/errors.ts";
import { type ElementId, type PartitionId, parseElementId, partitionOf } from "../model/ids.ts";
import { forbidden, notFound } from "../model/refusals.ts";
import type { RequestContext } from "./context.ts";
import type { Route } from "./route.ts";
import { noteUse } from "./token-use.ts";

const NO_ADMIN_TOKEN =
  "this server has no CAIRN_ADMIN_TOKEN, so nobody can get in; set it with `npx wrangler secret put CAIRN_ADMIN_TOKEN`, " +
  "or in .dev.vars for `npm run dev`";

/** Returns what the request's token may do. Throws a 401 or a 403 if that is less than the route needs. */
export async function authorise(context: RequestContext, needs: Exclude<Route["needs"], "nothing">): Promise<Access> {
  const access = await authenticate(context);
  if (needs === "token" || access === ADMIN) return access;
  if (needs === "admin") throw new CairnError(403, "only the admin token may do this");
  if (!access.permissions.includes(needs)) throw new CairnError(403, `this token lacks the permission ${needs}`);
  return access;
}

async function authenticate({ request, env, directory }: RequestContext): Promise<Access> {
  const adminToken = env.CAIRN_ADMIN_TOKEN?.trim();
  if (!adminToken) throw new CairnError(401, NO_ADMIN_TOKEN);
  const presented = /^bearer\s+(\S.*)$/i.exec(request.headers.get("Authorization") ?? "")?.[1];
  if (!presented) throw new CairnError(401, 'a token is needed; send the header "Authorization: Bearer TOKEN"');
  if (isSameSecret(presented, adminToken)) return ADMIN;

  const token = await directory.token(presented);
  if (!token) throw new CairnError(401, "the token is unknown, or was revoked");
  if (token.expires !== null && token.expires <= Date.now()) throw new CairnError(401, "the token has expired");
  noteUse(env, token);
  return token;
}

/** A constant-time comparison: its duration does not reveal where the two differ. */
function isSameSecret(presented: string, secret: string): boolean {
  let difference = presented.length ^ secret.length;
  for (let at = 0; at < presented.length; at++)
    difference |= presented.charCodeAt(at) ^ secret.charCodeAt(at % secret.length);
  return difference === 0;
}

/** The partition with this name or id, if the token may read it. */
export async function readablePartition({ access, directory }: RequestContext, nameOrId: string): Promise<PartitionId> {
  const { id } = await directory.partition(nameOrId);
  if (!mayRead(access, id)) throw new CairnError(403, "this token may not read that partition");
  return id;
}

/** Parses an element's id, and checks that its partition exists and that the token may read it. */
export async function readableId({ access, directory }: RequestContext, given: string): Promise<ElementId> {
  const id = parseElementId(given);
  if (!id) throw new CairnError(404, "no element has this id; an id is 24 hex digits and then its kind, in hex");
  const partition = partitionOf(id);
  if (!mayRead(access, partition)) throw forbidden("read", partition);
  if (!(await directory.partitions([partition])).has(partition)) throw notFound(id);
  return id;
}
