import { describe, expect, test } from "vitest";
import { createNode, createRel, destroy, findNode, findRel, ids, set, times } from "../support/commands.ts";
import { api, evict, rowCount, settle } from "../support/worker.ts";

const DEGREE = 5_500;

describe.each([
  ["in its own partition", 1],
  ["in other partitions", 3],
])("a hub with more relationships than one step takes, %s", (_, count) => {
  async function hub() {
    const partitions = await api.partitions(count);
    const [own, home = own, far = own] = partitions;
    const [id, ...spokes] = ids(await api.run([createNode(own), ...times(DEGREE, () => createNode(far))]));
    const rels = ids(await api.run(spokes.map((spoke) => createRel(home, id, spoke))));
    return { partitions, home, id, spokes, rels };
  }

  async function expectGone({ partitions, home, rels }) {
    const destroyed = (await api.events(home)).filter(({ type, kind }) => type === "destroyed" && kind === "Runs");
    expect(ids(destroyed).sort()).toEqual(rels.toSorted());
    for (const partition of partitions) expect(await rowCount(partition, "edges")).toBe(0);
  }

  test("is destroyed with all of them before the answer", async () => {
    const made = await hub();
    await api.run([destroy(made.id)]);
    await expectGone(made);
  });

  test("is gone at once with async, and they follow across a restart", async () => {
    const made = await hub();
    await api.run([destroy(made.id, { async: true })]);
    expect(await api.exists(made.id)).toBe(false);
    expect(await api.related(made.spokes.at(-1))).toEqual([]);
    expect((await api.one(findRel(made.home, made.id, made.spokes.at(-1)))).code).toBe(404);
    await evict(made.partitions[0]);
    await settle(...made.partitions);
    await expectGone(made);
  });
});

test("a new key set over more nodes than one step takes finds each, also those changed meanwhile", async () => {
  const partition = await api.partition();
  const make = (from, count) => api.run(times(count, (n) => createNode(partition, { key: from + n })));
  const nodes = ids([...(await make(0, 20_000)), ...(await make(20_000, 1_000))]);
  const [found] = await Promise.all([
    api.run([0, 19_999, 20_000, 20_999].map((key) => findNode(partition, { key }))),
    api.run([set(nodes[1], { key: "early" }), set(nodes[20_998], { key: "late" }), destroy(nodes[20_997])]),
  ]);
  expect(ids(found)).toEqual([nodes[0], nodes[19_999], nodes[20_000], nodes[20_999]]);
  expect(await api.run(["early", "late", 1, 20_998, 20_997].map((key) => findNode(partition, { key })))).toMatchObject([
    { id: nodes[1] },
    { id: nodes[20_998] },
    ...times(3, () => ({ created: true })),
  ]);
});
