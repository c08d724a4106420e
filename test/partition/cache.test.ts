import { expect, test } from "vitest";
import { createNode, destroy, findNode, ids, set, times } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

async function scanned() {
  const partition = await api.partition();
  const scan = times(100, (key) => findNode(partition, { key }));
  return { partition, scan, made: ids(await api.run(scan)) };
}

test("a re-scan reads no node from storage while the partition is warm, and reads them when it is cold", async () => {
  const { partition, scan } = await scanned();
  expect((await api.write(scan)).usage.read).toBeLessThan(5);
  await evict(partition);
  expect((await api.write(scan)).usage.read).toBeGreaterThanOrEqual(200);
  expect((await api.write(scan)).usage.read).toBeLessThan(5);
});

test("a cached match gives way to a twin, a changed key and a destroy", async () => {
  const { partition, scan, made } = await scanned();
  await api.run([createNode(partition, { key: 0 }), set(made[1], { key: "other" }), destroy(made[2])]);
  const { body } = await api.write(scan.slice(0, 4));
  expect(body.map(({ code, created }) => [code, created])).toEqual([
    [400, undefined],
    [200, true],
    [200, true],
    [200, false],
  ]);
});

test("a large call empties the cache, and what it changes is seen afterwards", async () => {
  const { scan, made } = await scanned();
  await api.run(JSON.stringify([set(made[0], { key: "other" })]).padEnd(2_000_000));
  const { body, usage } = await api.write(scan);
  expect(body.map(({ created }) => created)).toEqual(times(100, (at) => at === 0));
  expect(usage.read).toBeGreaterThanOrEqual(200);
});
