import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, ids, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const { api } = server;
const cairn = new Cairn(server);

test("raw reads keep 64-bit integers, 3.0 and microseconds as they are stored", async () => {
  const state = { big: 2n ** 64n - 1n, load: 3, plain: 7, booted: "2030-01-01T00:00:00.123456Z" };
  const batch = cairn.batch();
  const node = batch.createNode({
    partition: "Default",
    kind: "Exact",
    state,
    types: { load: "float", booted: "date-time" },
  });
  await batch.send();
  const { id } = node.result;
  const stored = await cairn.raw.get(id);
  expect([stored.state.big.rawJSON, stored.state.load.rawJSON, stored.state.plain]).toEqual([
    "18446744073709551615",
    "3.0",
    7,
  ]);
  expect(stored.state.booted).toContain("00:00:00.123456");
  const [{ results }] = await cairn.raw.search("SEARCH Exact SHOW big, load");
  expect(JSON.stringify(results)).toBe("[[18446744073709551615,3.0]]");
  expect((await cairn.raw.history(id)).revisions[0].changes.load.new.rawJSON).toBe("3.0");
});

test("raw searches, histories and events are read a page at a time", async () => {
  const partition = await api.partition();
  const created = ids(await api.run(times(3, () => createNode(partition))));
  const query = `SEARCH IN "${partition}" * SHOW #id`;
  const [first] = await cairn.raw.search(query, { limit: 2 });
  const [second] = await cairn.raw.search(query, { results_id: first.results_id, offset: first.next_offset });
  expect([first.results.length, second.results.length]).toEqual([2, 1]);

  const { events, cursor } = await cairn.raw.events(partition, { limit: 2 });
  expect(ids(events)).toEqual(created.slice(0, 2));
  expect(ids((await cairn.raw.events(partition, { after: cursor })).events)).toEqual(created.slice(2));

  await api.run([set(created[0], { changed: true })]);
  const { revisions, next } = await cairn.raw.history(created[0], { limit: 1 });
  expect(revisions).toMatchObject([{ version: 2 }]);
  expect(await cairn.raw.history(created[0], { after: next })).toMatchObject({
    revisions: [{ version: 1 }],
    next: undefined,
  });
});

test("graph goes as deep as it is asked to, and kinds counts one partition", async () => {
  const [partition, batch] = [await cairn.createPartition("chain"), cairn.batch()];
  const nodes = times(3, () => batch.createNode({ partition, kind: "Link", state: {} }));
  for (const at of [0, 1]) {
    batch.createRel({
      partition,
      kind: "Next",
      role1: { role: "A", id: nodes[at] },
      role2: { role: "B", id: nodes[at + 1] },
    });
  }
  await batch.send();
  expect((await cairn.graph(nodes[0].result.id)).nodes).toHaveLength(2);
  expect((await cairn.graph(nodes[0].result.id, { depth: 2 })).nodes).toHaveLength(3);
  expect(await cairn.kinds({ partition })).toEqual({ chain: { Link: 3 } });
});

test("an error in a query has its position", async () => {
  await expect(cairn.raw.search("SEARCH Host WHERE")).rejects.toMatchObject({
    code: 400,
    position: { line: 1, offset: 17 },
  });
});
