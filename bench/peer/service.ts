import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import pg from "pg";
import { type Query, runBatch } from "./batch.ts";
import { STATEMENTS } from "./statements.ts";

// The upsert service that somebody would write instead of using Cairn. It knows only the benchmark's commands,
// and trusts them to be well formed.

const POOL_SIZE = 16;

const pool = new pg.Pool({ ...JSON.parse(process.env.PEER_DATABASE ?? "{}"), max: POOL_SIZE, idleTimeoutMillis: 0 });
const authorization = `Bearer ${process.env.PEER_TOKEN}`;

const query: Query = async (name, values) =>
  (await pool.query({ name, text: STATEMENTS[name], values })).rows[0].answer;

async function answer({ method, url = "", headers }: IncomingMessage, body: Buffer): Promise<[number, string]> {
  if (headers.authorization !== authorization) return [401, '"unknown token"'];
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
