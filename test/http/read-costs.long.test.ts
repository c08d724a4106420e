import { expect, test } from "vitest";
import { createNode, createRel, destroy, findNode, findRel, ids, times, traverse } from "../support/commands.ts";
import { api, evict, rowCount } from "../support/worker.ts";

/** The rows that a lone command reads of partitions that have nothing in memory, apart from their logs of waiting edges. */
async function coldRead(partitions, command, status = 200) {
  await api.write([command]);
  for (const partition of partitions) await evict(partition);
  const reply = await api.write([command]);
  expect(reply).toMatchObject({ status, usage: { written: 0 } });
  if (command.cmd === "find_or_create_node") return reply.usage.read;
  const logRows = await Promise.all(partitions.map((partition) => rowCount(partition, "buffered_edges")));
  expect(Math.max(...logRows)).toBeLessThanOrEqual(16);
  return logRows.reduce((left, rows) => left - rows, reply.usage.read);
}

/**
 * A look-up also reads the index entry after its own unless it is the last, and that depends on the partition's seed.
 * The large partition may read a few rows less, where edges are still in its log.
 */
function expectFlat(small, large) {
  for (const name in small) expect(large[name] - small[name], name).toBeLessThanOrEqual(2);
}

/** The hub has `size` children. Each of them has a child keyed "eth0", and so has the hub. */
async function readsInOnePartition(size, isInterleaved) {
  const partitions = await api.partitions(1);
  const [hub] = ids(await api.run([createNode(partitions[0], {}, { kind: "Hub" })]));
  const child = (key) => traverse(hub, { key }, { id: `child ${key}` });
  const port = (key) => traverse(`child ${key}`, { key: "eth0" });
  const half = (from) => times(size / 2, (n) => from + n);
  for (const keys of [half(0), half(size / 2)]) {
    await api.run(
      isInterleaved ? keys.flatMap((key) => [child(key), port(key)]) : [...keys.map(child), ...keys.map(port)],
    );
  }
  const [last] = ids(await api.run([child(size - 1)]));
  return {
    byKey: await coldRead(partitions, findNode(partitions[0], { key: size - 1 })),
    byCommonKey: await coldRead(partitions, findNode(partitions[0], { key: "eth0" }), 400),
    childOfHub: await coldRead(partitions, child(size - 1)),
    anyChildOfHub: await coldRead(partitions, traverse(hub, {}, {}, { match_keys: [] }), 400),
    relationshipOfHub: await coldRead(partitions, findRel(partitions[0], hub, last)),
    hubHasRelationships: await coldRead(partitions, destroy(hub, { cascade: false }), 400),
    commonKey: await coldRead(partitions, traverse(last, { key: "eth0" })),
    commonKeyOfHub: await coldRead(partitions, traverse(hub, { key: "eth0" })),
  };
}

/** The same, with the hub in one partition and everything else in another. */
async function readsAcrossPartitions(size) {
  const partitions = await api.partitions(2);
  const [mine, theirs] = partitions;
  await api.run(times(size, () => createNode(theirs, { key: "eth0" })));
  const keys = [...times(size, (key) => key), "eth0"];
  const [hub] = ids(
    await api.run([
      createNode(mine, {}, { id: "hub" }),
      ...keys.flatMap((key) => [createNode(theirs, { key }, { id: "child" }), createRel(mine, "hub", "child")]),
    ]),
  );
  return {
    childOfHub: await coldRead(partitions, traverse(hub, { key: size - 1 })),
    anyChildOfHub: await coldRead(partitions, traverse(hub, {}, {}, { match_keys: [] }), 400),
    commonKeyOfHub: await coldRead(partitions, traverse(hub, { key: "eth0" })),
  };
}

test("rows read by a find stay flat for a hub of 20,000, for a key that 20,000 share, and for both at once", async () => {
  const [small, large] = [await readsInOnePartition(200, false), await readsInOnePartition(20_000, false)];
  expectFlat(small, large);
  expect(Math.max(...Object.values(large))).toBeLessThan(50);
});

test.each([
  ["where the two were made in turns", (size) => readsInOnePartition(size, true)],
  ["across partitions", readsAcrossPartitions],
])("only a common key among a hub's children costs more, at about 3 rows for each, %s", async (_, readsAt) => {
  const [small, large] = [await readsAt(200), await readsAt(1_000)];
  expectFlat(small, { ...large, commonKeyOfHub: small.commonKeyOfHub });
  expect(large.commonKeyOfHub).toBeLessThan(3_100);
});

test("rows read stay flat over parallel relationships, of which a traversal gives the oldest", async () => {
  async function readsOver(size) {
    const partitions = await api.partitions(2);
    const [mine, theirs] = partitions;
    const [a, b, far] = ids(await api.run([mine, mine, theirs].map((at, key) => createNode(at, { key }))));
    const [oldest] = ids(await api.run([createRel(theirs, a, b)]));
    await api.run([b, far].flatMap((end) => times(size, () => createRel(mine, a, end))));
    expect((await api.one(traverse(a, { key: 1 }))).rel.id).toBe(oldest);
    return {
      here: await coldRead(partitions, traverse(a, { key: 1 })),
      there: await coldRead(partitions, traverse(a, { key: 2 })),
      relationship: await coldRead(partitions, findRel(mine, a, b), 400),
    };
  }
  expectFlat(await readsOver(20), await readsOver(2_000));
});
