import type { RequestContext } from "../context.ts";
import { map } from "../json-schema.ts";
import { json } from "../replies.ts";
import { type Route, reply, route } from "../route.ts";

/** The two routes that serve the OpenAPI document. It describes `others`, and these two. */
export function openApiRoutes(others: readonly Route[]): Route[] {
  const own = [
    { path: "/openapi.json", operationId: "readOpenApi", summary: "Read this document" },
    { path: "/swagger.json", operationId: "readSwagger", summary: "Read this document, by its other name" },
  ].map(({ path, ...words }) =>
    route({
      method: "GET",
      path,
      needs: "nothing",
      docs: () => ({ section: "Service", ...words, responses: { 200: reply("OpenAPI 3.1.", map(true)) } }),
      handle: (context): Promise<Response> => serveDocument(context, [...others, ...own]),
    }),
  );
  return own;
}

async function serveDocument({ request }: RequestContext, routes: readonly Route[]): Promise<Response> {
  // Loaded on first use, so that a Worker that only takes writes builds none of it.
  const { describeApi } = await import("../openapi/document.ts");
  const base = /^\/api\/v1\.\d+/.exec(new URL(request.url).pathname)?.[0] ?? "/";
  const response = json(describeApi(routes, base));
  // It is public, so tools that run in a browser may fetch it from anywhere.
  response.headers.set("Access-Control-Allow-Origin", "*");
  return response;
}
