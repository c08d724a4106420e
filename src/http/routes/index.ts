import type { Route } from "../exchange.ts";
import { readEvents } from "./events.ts";
import { explorerFile, explorerPage, referencePage } from "./explorer.ts";
import { readHealth } from "./health.ts";
import { readHistory } from "./history.ts";
import { readNode } from "./nodes.ts";
import { readOpenApi } from "./openapi.ts";
import { createPartition, listPartitions } from "./partitions.ts";
import { SEARCH_ROUTES } from "./searching.ts";
import { sweep } from "./sweep.ts";
import { createToken, listTokens, revokeToken } from "./tokens.ts";
import { write } from "./write.ts";

const READ = "api/datastore/read";
const WRITE = "api/datastore/write";

/** Each answers at the root and under `/api/v1.N`, and is described in ../openapi. */
export const ROUTES: Route[] = [
  { method: "POST", path: "/data/write", needs: WRITE, handle: write },
  { method: "POST", path: "/data/sweep", needs: WRITE, handle: sweep },
  { method: "GET", path: "/data/nodes/:id", needs: READ, handle: readNode },
  { method: "GET", path: "/data/nodes/:id/history", needs: READ, handle: readHistory },
  ...SEARCH_ROUTES,
  { method: "GET", path: "/data/events", needs: READ, handle: readEvents },
  { method: "GET", path: "/data/partitions", needs: "token", handle: listPartitions },
  { method: "POST", path: "/data/partitions", needs: "admin", handle: createPartition },
  { method: "GET", path: "/tokens", needs: "admin", handle: listTokens },
  { method: "POST", path: "/tokens", needs: "admin", handle: createToken },
  { method: "DELETE", path: "/tokens/:id", needs: "admin", handle: revokeToken },
  { method: "GET", path: "/health", needs: "nothing", handle: readHealth },
  { method: "GET", path: "/openapi.json", needs: "nothing", handle: (exchange) => readOpenApi(exchange, ROUTES) },
  { method: "GET", path: "/swagger.json", needs: "nothing", handle: (exchange) => readOpenApi(exchange, ROUTES) },
  { method: "GET", path: "/", needs: "nothing", handle: explorerPage },
  { method: "GET", path: "/swagger-ui", needs: "nothing", handle: referencePage },
  { method: "GET", path: "/explorer/:file", needs: "nothing", handle: explorerFile },
];
