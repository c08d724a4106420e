import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import pg from "pg";
import { type Query, runBatch } from "./batch.ts";
import { inSchema, STATEMENTS } from "./statements.ts";

// The upsert service that somebody would write instead of using Cairn. It knows only the benchmark's commands,
// and trusts them to be well formed.

const POOL_SIZE = 16;

const pool = new pg.Pool({ ...JSON.parse(process.env.PEER_DATABASE ?? "{}"), max: POOL_SIZE, idleTimeoutMillis: 0 });

/** For each store's Authorization header, the statements on its schema. */
const stores = new Map<string | undefined, Query>();

process.on("message", ({ token, schema }: { token: string; schema: string }) => {
  const texts = Object.fromEntries(Object.entries(STATEMENTS).map(([name, sql]) => [name, inSchema(schema, sql)]));
  stores.set(`Bearer ${token}`, async (name, values) => {
    const { rows } = await pool.query({ name: `${schema}.${name}`, text: texts[name] ?? "", values });
    return rows[0].answer;
  });
  process.send?.("added");
});

async function answer({ method, url = "", headers }: IncomingMessage, body: Buffer): Promise<[number, string]> {
  const query = stores.get(headers.authorization);
  if (!query) return [401, '"unknown token"'];
  try {
    if (method === "GET") return [200, await query("element", [url.split("/").at(-1)])];
    return [200, await runBatch(JSON.parse(body.toString()), query)];
  } catch (error) {
    return [500, JSON.stringify(String(error))];
  }
}

const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) => {
  const chunks: Buffer[] = [];
  request.on("data", (chunk: Buffer) => chunks.push(chunk));
  request.on("end", async () => {
    const [status, text] = await answer(request, Buffer.concat(chunks));
    response.statusCode = status;
    response.setHeader("content-type", "application/json").end(text);
  });
});
server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
