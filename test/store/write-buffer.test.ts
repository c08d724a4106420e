import { expect, test } from "vitest";
import { column } from "../query/searching.ts";
import { createNode, destroy, findNode, ids, set, times } from "../support/commands.ts";
import { api, evict, rowCount, stored } from "../support/worker.ts";

const keyOf = (number) => `${Math.imul(number, 0x9e3779b1) >>> 0}.example.com`;
const scan = (partition, batch) => times(1_000, (at) => findNode(partition, { key: keyOf(batch * 1_000 + at) }));

/** Scans so many batches, and gives the ids and the rows that each batch wrote. */
async function scanned(batches, between = async (_partition, _batch) => {}) {
  const [partition, made, written] = [await api.partition(), [], []];
  for (let batch = 0; batch < batches; batch++) {
    const { body, usage } = await api.write(scan(partition, batch));
    made.push(ids(body));
    written.push(usage.written);
    await between(partition, batch);
  }
  return { partition, made, written };
}

test("a large kind files its index late, within each batch's budget, and finds every node after a reset", async () => {
  const { partition, made, written } = await scanned(52, (partition, batch) => batch % 7 === 0 && evict(partition));
  expect(await rowCount(partition, "matches")).toBeLessThan(50_000);
  expect(await rowCount(partition, "unfiled")).toBeLessThanOrEqual(16);
  expect(Math.max(...written)).toBeLessThanOrEqual(2_050);

  await evict(partition);
  expect((await api.write(scan(partition, 51).slice(0, 1))).usage.read).toBeLessThan(30);
  for (let batch = 30; batch < 52; batch++) {
    const { body, usage } = await api.write(scan(partition, batch));
    expect([ids(body), usage.written]).toEqual([made[batch], 0]);
  }
});

test("an entry that waits is searched, and gives way to a twin, a changed key and a destroy", async () => {
  const { partition, made } = await scanned(32);
  expect(await stored(partition, "SELECT max(serial) AS last FROM matches")).toEqual([{ last: 31_000 }]);
  const [twinned, moved, destroyed, kept] = made[31];
  await api.run([createNode(partition, { key: keyOf(31_000) }), set(moved, { key: "moved" }), destroy(destroyed)]);
  await evict(partition);

  const reader = await api.withToken({ read_partitions: [partition] });
  const holding = (number) => column(`SEARCH Host WHERE key = "${keyOf(number)}" SHOW #id`, reader);
  expect(await holding(31_000)).toEqual([twinned, expect.any(String)]);
  expect([await holding(31_001), await holding(31_002), await holding(31_003)]).toEqual([[], [], [kept]]);

  const { body } = await api.write([...scan(partition, 31).slice(0, 4), findNode(partition, { key: "moved" })]);
  expect(body).toMatchObject([{ code: 400 }, { created: true }, { created: true }, { id: kept }, { id: moved }]);
});

test("the entry of a node that is destroyed while it waits is never filed", async () => {
  const { partition, made } = await scanned(32);
  await api.run(made[31].map((id) => destroy(id)));
  await evict(partition);
  for (let batch = 32; batch < 37; batch++) await api.run(scan(partition, batch));
  expect(await rowCount(partition, "matches")).toBe(36_000 - 36_000 / 16);
});

test("a dry run leaves no entry waiting", async () => {
  const { partition } = await scanned(32);
  await api.write(scan(partition, 32), "?dry_run=true");
  expect(await rowCount(partition, "unfiled")).toBe(1);
  expect((await api.run(scan(partition, 32))).filter(({ created }) => created)).toHaveLength(1_000);
});
