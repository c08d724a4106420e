// @ts-nocheck: workerd loads this file as it is, and the benchmark is checked with the types of Node.
import { DurableObject } from "cloudflare:workers";

// The least that a Worker and a Durable Object can do for a one-command request: one call, one look-up, and one row
// if the node is new. It has no tokens, validation or events, so its rate is the most that the runtime allows Cairn.

export class Nodes extends DurableObject {
  #sql = this.ctx.storage.sql;

  constructor(ctx, env) {
    super(ctx, env);
    this.#sql.exec("CREATE TABLE IF NOT EXISTS nodes (id TEXT PRIMARY KEY, kind TEXT, state TEXT) WITHOUT ROWID");
  }

  write(body) {
    const [{ cmd, kind, state }] = JSON.parse(body);
    const id = state.key;
    const created = this.#sql.exec("SELECT 1 FROM nodes WHERE id = ?", id).toArray().length === 0;
    if (created) this.#sql.exec("INSERT INTO nodes VALUES (?, ?, ?)", id, kind, JSON.stringify(state));
    return JSON.stringify([{ cmd, code: 200, id, created }]);
  }

  read(id) {
    return `{"state":${this.#sql.exec("SELECT state FROM nodes WHERE id = ?", id).one().state}}`;
  }

  counts() {
    return JSON.stringify(Object.fromEntries(this.#sql.exec("SELECT kind, count(*) FROM nodes GROUP BY kind").raw()));
  }
}

export default {
  async fetch(request, env) {
    // The benchmark sends the name of the store in place of a token.
    const nodes = env.NODES.getByName(request.headers.get("authorization"));
    if (request.method === "POST") return new Response(await nodes.write(await request.text()));
    const id = request.url.split("/").at(-1);
    return new Response(await (id === "counts" ? nodes.counts() : nodes.read(id)));
  },
};
