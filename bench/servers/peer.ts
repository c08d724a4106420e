import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import pg from "pg";
import { Endpoint } from "../load/endpoint.ts";
import { inSchema, SCHEMA } from "../peer/statements.ts";
import { startPostgres } from "./postgres.ts";
import { adopt } from "./scratch.ts";
import type { Server } from "./server.ts";

const COUNTS = `
  SELECT kind, count(*)::int FROM (SELECT kind FROM store.nodes UNION ALL SELECT kind FROM store.rels) elements
  GROUP BY kind`;
const BYTES = "SELECT pg_total_relation_size('store.nodes') + pg_total_relation_size('store.rels')";

/** PostgreSQL, and in a process of its own the service in front of it. */
export async function startPeer(programs: string): Promise<Server> {
  const cluster = await startPostgres(programs);
  const admin = new pg.Client(cluster.connection);
  await admin.connect();

  const service = fork(new URL("../peer/service.ts", import.meta.url), {
    env: { PEER_DATABASE: JSON.stringify(cluster.connection) },
  });
  const stopService = adopt(service, "SIGTERM");
  const port = await new Promise((resolve, reject) => {
    service.on("message", resolve).on("exit", () => reject(new Error("the peer's service did not start")));
  });

  let stores = 0;
  return {
    version: `PostgreSQL ${(await admin.query("SHOW server_version")).rows[0].server_version}`,
    async emptyStore() {
      const [schema, token] = [`store_${++stores}`, randomUUID()];
      const query = (sql: string) => admin.query({ text: inSchema(schema, sql), rowMode: "array" });
      await query(SCHEMA);
      service.send({ token, schema });
      await once(service, "message");
      await admin.query("CHECKPOINT");
      return {
        endpoint: new Endpoint(`http://127.0.0.1:${port}`, token),
        counts: async () => Object.fromEntries((await query(COUNTS)).rows),
        bytes: async () => Number((await query(BYTES)).rows[0]?.[0]),
      };
    },
    async stop() {
      await stopService();
      await admin.end();
      await cluster.stop();
    },
  };
}
