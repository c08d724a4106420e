import type { Exchange, Route } from "../exchange.ts";
import { json } from "../replies.ts";

export async function readOpenApi({ request }: Exchange, routes: readonly Route[]): Promise<Response> {
  // Loaded on first use, so that a Worker that only takes writes builds none of it.
  const { describeApi } = await import("../openapi/document.ts");
  const base = /^\/api\/v1\.\d+/.exec(new URL(request.url).pathname)?.[0] ?? "/";
  const response = json(describeApi(routes, base));
  // It is public, so tools that run in a browser may fetch it from anywhere.
  response.headers.set("Access-Control-Allow-Origin", "*");
  return response;
}
