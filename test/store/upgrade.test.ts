import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished, test, vi } from "vitest";
import { Engine } from "../../src/partition/engine.ts";
import { stubOf } from "../../src/platform/rpc.ts";
import { UPGRADE_STEP } from "../../src/store/upgrade.ts";
import { codes, createNode, createRel, destroy, findNode, findRel, ids, times, traverse } from "../support/commands.ts";
import { api, apiAround, evict, objectOf, rowCount, stored } from "../support/worker.ts";

// test/compatibility opens real data of format 1. This looks at a partition after each step of its upgrade.

const BACK_TO_FORMAT_1 = `
  CREATE TABLE old_edges (
    element INTEGER, shape TEXT, far_partition INTEGER, far INTEGER, rel_partition INTEGER, rel INTEGER,
    attached INTEGER NOT NULL, PRIMARY KEY (element, shape, far_partition, far, rel_partition, rel)
  ) WITHOUT ROWID;
  INSERT INTO old_edges SELECT element, name, far_partition, far, rel_partition, rel, attached
    FROM edges JOIN shapes ON number = shape;
  DROP TABLE snapshots; DROP TABLE restore;
  DROP TABLE webhooks; DROP TABLE outbox; DROP TABLE outbox_releases;
  DROP TABLE edges; DROP TABLE buffered_edges; DROP TABLE shapes; DROP TABLE shared_slots; DROP TABLE rules;
  DROP TABLE opened; DROP TABLE former_homes;
  ALTER TABLE runs DROP COLUMN swept; ALTER TABLE runs DROP COLUMN failed;
  DROP TABLE retention; DROP TABLE standing;
  ALTER TABLE old_edges RENAME TO edges; ALTER TABLE buffered_matches RENAME TO unfiled;
  UPDATE format SET version = 1`;

test("a partition reads and writes rightly at every step of its upgrade from format 1", async () => {
  const [partition, other] = await api.partitions(2);
  const [hub, far] = ids(await api.run([createNode(partition, {}, { kind: "Hub" }), createNode(other)]));
  const scan = [
    ...times(40, (key) => traverse(hub, { key })),
    findRel(other, hub, far, { kind: "Uses" }),
    ...times(40, (key) => findNode(partition, { key })),
  ];
  const made = ids(await api.run(scan));
  await api.run([createNode(partition, { key: 30 }), createRel(partition, made[1], made[2])]);
  await runInDurableObject(objectOf(partition), (_, { storage }) => void storage.sql.exec(BACK_TO_FORMAT_1));

  const usual = { ...UPGRADE_STEP };
  const wake = vi.spyOn(Engine.prototype, "wake").mockReturnValue({ causes: [], links: [] });
  const nextWake = vi.spyOn(Engine.prototype, "nextWake").mockReturnValue(Infinity);
  onTestFinished(() => [wake.mockRestore(), nextWake.mockRestore(), Object.assign(UPGRADE_STEP, usual)] && undefined);
  Object.assign(UPGRADE_STEP, { edges: 17, indexEntries: 15 });
  await evict(partition);

  const neighbours = new Set([...made.slice(0, 40), far]);
  let steps = 0;
  for (let more = true; more; steps++) {
    const { body } = await api.write(scan);
    expect(codes(body)).toEqual(scan.map((_, at) => (at === 71 ? 400 : 200)));
    expect(body.filter(({ created }) => created)).toEqual([]);
    const [added] = ids(await api.run([traverse(hub, { key: `step ${steps}` })]));
    if (steps % 2 === 0) neighbours.add(added);
    else await api.run([destroy(added)]);

    expect(new Set((await api.related(hub)).map(({ node }) => node.id))).toEqual(neighbours);
    const [{ count }] = (await api.get(`/data/search?query=SEARCH IN "${partition}" Hub TRAVERSE :::`)).body;
    expect(count).toBe(neighbours.size);
    ({ more } = (await stubOf(env.PARTITION, partition).work("upgrade", { tasks: [], spread: [] })).value);
    if (steps % 3 === 0) await evict(partition);
  }
  expect(steps).toBeGreaterThan(6);
  expect(await stored(partition, "SELECT name FROM sqlite_master WHERE name = 'edges_format_1'")).toEqual([]);
  expect([codes((await api.write(scan)).body)[71], await rowCount(partition, "shared_slots")]).toEqual([400, 1]);
  await api.run([destroy(hub)]);
  expect(await rowCount(partition, "edges")).toBe(2);
});

test("a partition that is dropped during its upgrade takes the relationships that lead there", async () => {
  const [partition, other] = await api.partitions(2);
  const [near, far] = ids(await api.run([createNode(partition), createNode(other)]));
  const [rel] = ids(await api.run([createRel(other, near, far)]));
  await runInDurableObject(objectOf(partition), (_, { storage }) => void storage.sql.exec(BACK_TO_FORMAT_1));
  const wake = vi.spyOn(Engine.prototype, "wake").mockReturnValue({ causes: [], links: [] });
  const nextWake = vi.spyOn(Engine.prototype, "nextWake").mockReturnValue(Infinity);
  onTestFinished(() => [wake.mockRestore(), nextWake.mockRestore()] && undefined);
  const evicting = apiAround(async ({ partition: called }, call) => {
    if (called === partition) await evict(partition);
    return call();
  });
  expect((await evicting.send("DELETE", `/data/partitions/${partition}`)).status).toBe(204);
  expect(await api.exists(rel)).toBe(false);
});

test("a merge during the upgrade keeps parallel relationships apart, whichever table has their edges", async () => {
  const partition = await api.partition();
  const [old, into, first, second] = ids(await api.run(times(4, () => createNode(partition))));
  const link = async () => ids(await api.run([first, second].map((far) => createRel(partition, old, far))));
  const before = await link();
  await runInDurableObject(objectOf(partition), (_, { storage }) => void storage.sql.exec(BACK_TO_FORMAT_1));
  const wake = vi.spyOn(Engine.prototype, "wake").mockReturnValue({ causes: [], links: [] });
  const nextWake = vi.spyOn(Engine.prototype, "nextWake").mockReturnValue(Infinity);
  onTestFinished(() => [wake.mockRestore(), nextWake.mockRestore()] && undefined);
  await evict(partition);
  const during = await link();
  expect((await api.post("/data/merge", { id: old, into })).status).toBe(200);
  expect((await api.related(into)).map(({ rel }) => rel.id).sort()).toEqual([...before, ...during]);
});
