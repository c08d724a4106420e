import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { HEAD, ResultStore } from "../../src/results/store.ts";
import { Sql } from "../../src/sql/sql.ts";
import { createNode, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";

test("a token that fills the store loses its own oldest results, and never another token's", async () => {
  await api.run(times(2, () => createNode("Default")));
  const [modest, greedy] = [await api.withToken(), await api.withToken()];
  const search = async (client) =>
    (await client.get("/data/search?query=SEARCH Host&limit=1")).body[0].results_id.split("-")[0];
  const ids = [];
  for (const client of [modest, modest, ...times(20, () => greedy), modest]) ids.push(await search(client));

  await runInDurableObject(env.RESULTS.getByName("filled by one token"), (_, { storage }) => {
    // Each result counts as 25 MB, so the store is full past eight.
    const sql = {
      exec: (...statement) => storage.sql.exec(...statement),
      get databaseSize() {
        return storage.sql.exec("SELECT count(DISTINCT id) AS n FROM pieces").one().n * 25e6;
      },
    };
    const store = new ResultStore(new Sql({ sql, transactionSync: (work) => work() }), Date.now);
    const pieces = [HEAD, 0].map((first) => [first, "text"]);
    for (const id of ids) store.save(id, pieces);
    const remaining = ids.flatMap((id, at) => (store.load(id, 0, 1).length > 0 ? [at] : []));
    expect(remaining).toEqual([0, 1, 16, 17, 18, 19, 20, 21, 22]);
  });
});
