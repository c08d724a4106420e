import { describe, expect, test } from "vitest";
import { createNode, destroy, findNode, findRel, ids, times, traverse } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

/** The rows that a lone command reads of partitions that have nothing in memory. */
async function coldRead(partitions, command, status = 200) {
  await api.write([command]);
  for (const partition of partitions) await evict(partition);
  const reply = await api.write([command]);
  expect(reply).toMatchObject({ status, usage: { written: 0 } });
  return reply.usage.read;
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

describe("rows read by a find stay flat for a hub, for a common key and for both at once", () => {
  test.each([["at 20,000, made kind by kind", (size) => readsInOnePartition(size, false), 20_000]])(
    "%s",
    async (_, readsAt, size) => {
      const [small, large] = [await readsAt(200), await readsAt(size)];
      expect(large).toEqual(small);
      expect(Math.max(...Object.values(large))).toBeLessThan(100);
    },
  );
});
