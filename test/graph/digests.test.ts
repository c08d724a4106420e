import { expect, test, vi } from "vitest";
import { findNode, ids, set, times, traverse } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

const digestOf = vi.hoisted(() => vi.fn(() => 7));
vi.mock("../../src/graph/digest.ts", () => ({ digestOf }));

test("keys that share a digest are still told apart", async () => {
  const partition = await api.partition();
  const scan = times(12, (key) => findNode(partition, { key }));
  const made = [];
  for (const command of scan) made.push((await api.one(command)).id);
  expect(digestOf).toHaveBeenCalled();
  expect(new Set(made).size).toBe(12);
  expect(ids(await api.run(scan))).toEqual(made);

  const children = times(12, (key) => traverse(made[0], { key: `child ${key}` }));
  const reached = ids(await api.run(children));
  await api.run([set(made[3], { key: "moved" })]);
  await evict(partition);
  expect(ids(await api.run(children))).toEqual(reached);
  expect(await api.one(findNode(partition, { key: "moved" }))).toMatchObject({ id: made[3], created: false });
  expect((await api.one(scan[3])).created).toBe(true);
});
