import { expect, test } from "vitest";
import { createNode, destroy, findNode, findRel, ids, LAYOUTS, set, times, traverse } from "../support/commands.ts";
import { api, settle } from "../support/worker.ts";

async function expectOneElement(command) {
  const results = await Promise.all(times(100, (caller) => api.one(command(caller))));
  expect(results.filter(({ code }) => code !== 200)).toEqual([]);
  expect([new Set(ids(results)).size, results.filter(({ created }) => created).length]).toEqual([1, 1]);
}

test("100 concurrent find_or_create_node create one node", async () => {
  const partition = await api.partition();
  await expectOneElement((caller) => findNode(partition, { key: 1, caller }));
});

test("100 concurrent traversals create one node and one relationship", async () => {
  const { id } = await api.one(createNode("Default"));
  await expectOneElement((caller) => traverse(id, { key: 1, caller }));
  expect(await api.related(id)).toHaveLength(1);
});

test.each([
  ...LAYOUTS,
  ["whichever home the callers name", "any", 0, 1],
  ["whichever home they name for ends that are together", "any", 0, 0],
])("100 concurrent find_or_create_rel create one relationship %s", async (_, home, first, second) => {
  const partitions = await api.partitions(3);
  const [a, b] = ids(await api.run([createNode(partitions[first]), createNode(partitions[second])]));
  await expectOneElement((caller) => findRel(partitions[home === "any" ? (caller + 2) % 3 : home], a, b));
  await settle(...partitions);
  expect([(await api.related(a)).length, (await api.related(b)).length]).toEqual([1, 1]);
  expect((await Promise.all(partitions.map((partition) => api.events(partition)))).flat()).toHaveLength(3);
});

test("links that race with the destroy of their end leave nothing dangling", async () => {
  const [home, mine, theirs] = await api.partitions(3);
  const [hub, ...spokes] = ids(await api.run([createNode(theirs), ...times(20, () => createNode(mine))]));
  const racing = spokes.slice(0, 10).map((spoke) => api.one(findRel(home, spoke, hub)));
  await Promise.race(racing);
  await Promise.all([
    ...racing,
    ...spokes.slice(10).map((spoke) => api.one(findRel(home, spoke, hub))),
    api.run([destroy(hub)]),
  ]);
  await settle(home, mine, theirs);
  const events = await api.events(home);
  const idsOf = (wanted) => ids(events.filter(({ type }) => type === wanted)).sort();
  expect(idsOf("destroyed")).toEqual(idsOf("created"));
  await api.run(spokes.map((spoke) => destroy(spoke, { cascade: false })));
});

test("of concurrent sets with one if_version, one wins", async () => {
  const { id } = await api.one(createNode("Default"));
  const results = await Promise.all(times(20, (n) => api.one(set(id, { n }, { if_version: 1 }))));
  expect(results.map(({ code }) => code).sort()).toEqual([204, ...times(19, () => 409)]);
});
