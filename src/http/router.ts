import { type IRequest, IttyRouter, type RequestLike } from "itty-router";
import { Directory } from "../catalog/directory.ts";
import { PartitionCache } from "../catalog/partition-cache.ts";
import { NOBODY } from "../model/access.ts";
import { CairnError, quote } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import { type Env, inJurisdiction, network, numberSetting } from "../platform/env.ts";
import { Calls } from "../protocol/calls.ts";
import { authorise } from "./auth.ts";
import { RequestBody } from "./body.ts";
import type { RequestContext } from "./context.ts";
import { QueryString } from "./query-string.ts";
import { failure } from "./replies.ts";
import type { Route } from "./route.ts";
import { ROUTES } from "./routes/index.ts";

/** The platform has normalised the URL already. Parsing it again with `URL` would take a tenth of a small request's time. */
const URL_PARTS = /^([^/]*\/\/[^/?#]*)(\/api\/v1\.\d+(?=[/?#]|$))?(\/[^?#]*)?(?:\?([^#]*))?/;

const router = IttyRouter<IRequest, [RequestContext, QueryString], Response | undefined>();

const ADD = { GET: router.get, POST: router.post, PUT: router.put, PATCH: router.patch, DELETE: router.delete };
for (const route of ROUTES)
  ADD[route.method](route.path, (target, context, query) => dispatch(route, target, context, query));
for (const [path, routes] of Map.groupBy(ROUTES, (route) => route.path)) {
  const allowed = routes.map(({ method }) => method).join(", ");
  router.all(path, ({ method }) => {
    const response = failure({ code: 405, message: `this route takes ${allowed}, not ${quote(method)}` });
    response.headers.set("Allow", allowed);
    return response;
  });
}

async function dispatch(
  route: Route,
  { params }: IRequest,
  context: RequestContext,
  query: QueryString,
): Promise<Response> {
  if (route.needs !== "nothing") context.access = await authorise(context, route.needs);
  // Only a call to a partition reveals that its cached name is outdated. Some admin routes, such as the one that scopes a
  // token, make no such call, so they all ask the Catalog.
  if (route.needs === "admin") context.directory.cache.bypass();
  return route.answer(context, { query, path: params, request: context.request });
}

export async function handleRequest(request: Request, bindings: Env): Promise<Response> {
  const env = inJurisdiction(bindings);
  const started = Date.now();
  const { method } = request;
  const [, origin, version = "", path = "/", search = ""] = URL_PARTS.exec(request.url) ?? [];
  const cache = new PartitionCache(env);
  const calls = new Calls(
    { ...network(env), connect: (id) => cache.connect(id) },
    numberSetting(env, "CAIRN_MAX_CALLS", LIMITS.calls),
  );
  const context: RequestContext = {
    request,
    env,
    upload: new RequestBody(request, () => context.access.id),
    calls,
    directory: new Directory(env, calls, cache),
    access: NOBODY,
  };

  // The router sees the request with its API version taken off, and notes the route that it matched.
  const target: RequestLike = { method: method === "HEAD" ? "GET" : method, url: origin + path };
  const response =
    (await router.fetch(target, context, new QueryString(search)).catch(toResponse)) ??
    failure({ code: 404, message: `there is no route ${quote(version + path)}` });
  await context.upload.close();

  const { usage } = calls;
  if (context.access !== NOBODY || path.startsWith("/data")) {
    response.headers.set(
      "Cairn-Usage",
      `calls=${usage.calls}, rows-read=${usage.rowsRead}, rows-written=${usage.rowsWritten}`,
    );
  }
  // Log the route's pattern, not the URL: a caller may have put a token in the path or the query by mistake.
  // itty-router drops a trailing slash, so it reports the pattern "/" as "".
  const line = {
    method,
    route: target.route === "" ? "/" : (target.route ?? null),
    status: response.status,
    by: context.access.name || null,
  };
  console.log(JSON.stringify({ ...line, ms: Date.now() - started, ...usage }));
  return response;
}

function toResponse(error: unknown): Response {
  if (error instanceof CairnError) return failure(error, error.details);
  console.error("a request failed", error);
  return failure({ code: 500, message: "Cairn failed on this request; its log has the cause" });
}
