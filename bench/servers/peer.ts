import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import pg from "pg";
import { Endpoint } from "../load/endpoint.ts";
import { SCHEMA } from "../peer/statements.ts";
import { startPostgres } from "./postgres.ts";
import { adopt } from "./scratch.ts";
import type { Server } from "./server.ts";

const COUNTS = `
  SELECT kind, count(*)::int FROM (SELECT kind FROM nodes UNION ALL SELECT kind FROM rels) elements GROUP BY kind`;
const BYTES = "SELECT pg_total_relation_size('nodes') + pg_total_relation_size('rels') AS bytes";

/** PostgreSQL, and in a process of its own the service in front of it. */
export async function startPeer(programs: string): Promise<Server> {
  const cluster = await startPostgres(programs);
  const admin = new pg.Client(cluster.connection);
  await admin.connect();
  await admin.query(SCHEMA);

  const token = randomUUID();
  const service = fork(new URL("../peer/service.ts", import.meta.url), {
    env: { PEER_DATABASE: JSON.stringify(cluster.connection), PEER_TOKEN: token },
  });
  const stopService = adopt(service, "SIGTERM");
  const port = await new Promise((resolve, reject) => {
    service.on("message", resolve).on("exit", () => reject(new Error("the peer's service did not start")));
  });

  return {
    version: `PostgreSQL ${(await admin.query("SHOW server_version")).rows[0].server_version}`,
    async emptyStore() {
      await admin.query("TRUNCATE nodes, rels");
      await admin.query("CHECKPOINT");
      return {
        endpoint: new Endpoint(`http://127.0.0.1:${port}`, token),
        counts: async () => Object.fromEntries((await admin.query({ text: COUNTS, rowMode: "array" })).rows),
        bytes: async () => Number((await admin.query(BYTES)).rows[0].bytes),
      };
    },
    async stop() {
      await stopService();
      await admin.end();
      await cluster.stop();
    },
  };
}
