import * as v from "valibot";
import { version } from "../../../package.json";
import { fields, text } from "../../model/schema.ts";
import type { Exchange, Route } from "../exchange.ts";
import { json } from "../replies.ts";

const READ = "api/datastore/read";

/** The newest version of BMC Discovery's API whose shapes are known. Routes answer under later ones too. */
const NEWEST_API = 16;

export const searchRequest = fields({ query: v.nullish(text) });

function about(): Response {
  const versions = Array.from({ length: NEWEST_API + 1 }, (_, minor) => `1.${minor}`);
  return json({ api_versions: versions, component: "REST API", product: "Cairn", version });
}

/** The language is loaded by the first request that needs it, so that a write never waits for it. */
function lazily(handler: "search" | "listKinds" | "searchKind" | "readGraph"): Route["handle"] {
  return async (exchange: Exchange) => (await import("./search.ts"))[handler](exchange);
}

export const SEARCH_ROUTES: Route[] = [
  { method: "GET", path: "/api/about", needs: "nothing", handle: about },
  { method: "GET", path: "/data/search", needs: READ, handle: lazily("search") },
  { method: "POST", path: "/data/search", needs: READ, handle: lazily("search") },
  { method: "GET", path: "/data/kinds", needs: READ, handle: lazily("listKinds") },
  { method: "GET", path: "/data/kinds/:kind", needs: READ, handle: lazily("searchKind") },
  { method: "GET", path: "/data/nodes/:id/graph", needs: READ, handle: lazily("readGraph") },
];
