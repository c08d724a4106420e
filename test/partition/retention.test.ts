import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished, test } from "vitest";
import { ERASURE_STEP } from "../../src/partition/erasure.ts";
import { createNode, createRel, destroy, findNode, ids, refusal, set, times } from "../support/commands.ts";
import {
  api,
  DAY,
  evict,
  HOUR,
  objectOf,
  passTime,
  rowCount,
  runAlarm,
  settle,
  stored,
  storedBytes,
} from "../support/worker.ts";

async function keep(partition, history_days) {
  const { status, body } = await api.send("PATCH", `/data/partitions/${partition}`, { history_days });
  expect([status, body.history_days]).toEqual([200, history_days]);
  await settle(partition);
}

/** Lets time pass, and runs the alarm only if it has fallen due. */
async function wait(milliseconds, partition) {
  passTime(milliseconds);
  const due = await runInDurableObject(objectOf(partition), (_, { storage }) => storage.getAlarm());
  if (due !== null && due <= Date.now()) await runAlarm(partition);
  await settle(partition);
}

const historyOf = (id, query = "") => api.get(`/data/nodes/${id}/history${query}`);
const versionsOf = async (id) =>
  (await historyOf(id)).body.map(({ version, older_erased }) => (older_erased ? `${version} and erased` : version));
const isStored = async (id) => (await api.get(`/data/nodes/${id}?flags=include_destroyed`)).status === 200;

test("revisions are erased as they pass history_days, and the oldest that is left says so", async () => {
  const partition = await api.partition();
  const [id, unchanged] = ids(
    await api.run([createNode(partition, { n: 1 }, { id: "a" }), createNode(partition), set("a", { n: 2 })]),
  );
  await keep(partition, 3);
  await wait(2 * DAY, partition);
  await api.run([set(id, { n: 3 }), set(id, { n: 4 })]);
  expect(await versionsOf(id)).toEqual([4, 3, 2, 1]);
  const cursor = (await historyOf(id, "?limit=2")).headers.get("Link").match(/\?[^>]*/)[0];

  await evict(partition);
  await wait(DAY + HOUR, partition);
  expect(await versionsOf(id)).toEqual([4, "3 and erased"]);
  expect((await historyOf(id, "?limit=2")).headers.get("Link")).toBeNull();
  expect((await historyOf(id, cursor)).body).toEqual(refusal(410, "erased"));

  await wait(2 * DAY, partition);
  expect((await historyOf(id)).body).toMatchObject([
    { version: 4, by: null, changes: { n: { new: 4 } }, older_erased: true },
  ]);
  expect([await versionsOf(unchanged), await rowCount(partition, "history")]).toEqual([[1], 0]);

  await keep(partition, null);
  await api.run([set(id, { n: 5 })]);
  await wait(100 * DAY, partition);
  expect(await versionsOf(id)).toEqual(["5 and erased"]);
});

test("destroyed elements are erased in their turn, in steps, and their ids are not used again", async () => {
  const usual = { ...ERASURE_STEP };
  onTestFinished(() => void Object.assign(ERASURE_STEP, usual));
  Object.assign(ERASURE_STEP, { pages: 2, elements: 3 });
  const partition = await api.partition();
  const nodes = ids(await api.run(times(12, () => createNode(partition))));
  const [early, middle, late] = times(3, (turn) => nodes.filter((_, at) => at % 3 === turn));
  for (const id of early) await api.run([set(id, { n: 1 }), destroy(id)]);
  await wait(10 * DAY, partition);
  await api.run(middle.map((id) => destroy(id)));
  await keep(partition, 5);
  expect(await Promise.all(nodes.map(isStored))).toEqual(nodes.map((id) => !early.includes(id)));
  expect(await rowCount(partition, "history")).toBe(0);

  await wait(5 * DAY - HOUR, partition);
  expect(await rowCount(partition, "elements")).toBe(8);
  await wait(DAY + HOUR, partition);
  expect(await rowCount(partition, "elements")).toBe(4);
  await api.run(late.map((id) => destroy(id)));
  await evict(partition);
  await wait(6 * DAY, partition);
  expect(await rowCount(partition, "elements")).toBe(0);
  await evict(partition);
  expect(nodes).not.toContain((await api.one(createNode(partition))).id);
});

test("with 0, nothing is kept from the start, and a partition with nothing to erase sets no alarm for it", async () => {
  const partition = await api.partition();
  await keep(partition, 0);
  const [id, gone] = ids(await api.run([createNode(partition, { n: 1 }), createNode(partition)]));
  await api.run([set(id, { n: 2 }), destroy(gone)]);
  expect([await versionsOf(id), await isStored(gone), await rowCount(partition, "history")]).toEqual([
    ["2 and erased"],
    false,
    0,
  ]);
  await keep(partition, 1);
  await api.run([set(id, { n: 3 })]);
  expect(await versionsOf(id)).toEqual(["3 and erased"]);
  await wait(8 * DAY, partition);
  await runAlarm(partition);
  expect(await runAlarm(partition)).toBe(false);
});

test("a merged node loses its state and history, and still names its survivor", async () => {
  const partition = await api.partition();
  const [id, into, other] = ids(await api.run(times(3, () => createNode(partition))));
  await api.run([set(id, { v: "secret" }), set(into, { v: "kept" }), createRel(partition, id, other)]);
  await api.post("/data/merge", { id, into });
  await keep(partition, 0);
  expect(
    JSON.stringify(await stored(partition, "SELECT record FROM elements UNION SELECT text FROM history")),
  ).not.toContain("secret");
  expect((await api.get(`/data/nodes/${id}`)).body.merged_into).toBe(into);
  expect([(await historyOf(id)).status, (await api.related(into)).length]).toEqual([200, 1]);
});

test("after create-and-destroy cycles and erasure, a search for the one live node reads 3 rows", async () => {
  const partition = await api.partition();
  const rowsRead = async () => (await api.get(`/data/search?query=SEARCH IN "${partition}" Host`)).usage.read;
  await api.run([createNode(partition)]);
  await api.run(times(2_000, (n) => [createNode(partition, {}, { id: `n${n}` }), destroy(`n${n}`)]).flat());
  expect(await rowsRead()).toBeGreaterThan(2_000);
  await keep(partition, 0);
  expect(await rowsRead()).toBe(3);
});

test("a full partition says what to do, takes the PATCH, and then takes writes again", async () => {
  const partition = await api.partition();
  const scan = (n) => times(100, (key) => findNode(partition, { key, text: `${n} `.repeat(500) }));
  await api.run(scan(0));
  // An object reads its ceiling when it is constructed.
  const settings = await runInDurableObject(objectOf(partition), (object) => object.env);
  await evict(partition);
  settings.CAIRN_PARTITION_BYTES = env.CAIRN_PARTITION_BYTES = 1_500_000;
  await api.events(partition);
  settings.CAIRN_PARTITION_BYTES = env.CAIRN_PARTITION_BYTES = undefined;
  let result = { code: 200 };
  for (let n = 1; n < 20 && result.code !== 507; n++) [result] = (await api.write(scan(n))).body;
  expect(result).toMatchObject(refusal(507, 'PATCH of its "history_days"'));

  await keep(partition, 0);
  const { bytes, limit } = (await api.get(`/data/partitions/${partition}`)).body;
  expect([limit, bytes < limit / 2]).toEqual([1_500_000, true]);
  for (let n = 20; n < 30; n++) await api.run(scan(n));
});

test("storage is level from the eighth of 100 daily scans that change everything, once the feed's 7 days are full", async () => {
  const partition = await api.partition();
  await keep(partition, 2);
  const sizes = [];
  for (let run = 0; run < 100; run++) {
    // A tenth of the nodes are replaced in each scan, and the others change.
    const scan = times(200, (n) =>
      findNode(partition, { key: n < 20 ? `${run} ${n}` : n, text: `${100 + run}`.repeat(30) }),
    );
    await api.run(scan, `?source=scanner&run=${run}`);
    await api.post("/data/sweep", { partition, source: "scanner", run: `${run}` });
    await wait(DAY, partition);
    sizes.push(await storedBytes(partition));
  }
  // One scan's history alone is 40 KB.
  expect(Math.max(...sizes.slice(8)) - sizes[7]).toBeLessThanOrEqual(24_576);
});

test("with 0, a change adds under 12 bytes of events and receipts, which still read back whole", async () => {
  const partition = await api.partition();
  await keep(partition, 0);
  const scan = (run) => times(1_000, (key) => findNode(partition, { key, größe: run, "seen 👀": `run ${run}` }));
  const send = async (run) => (await api.write(scan(run), "", { "Idempotency-Key": `${partition} ${run}` })).body;
  const nodes = ids(await send(10));
  const before = await storedBytes(partition);
  for (let run = 11; run < 30; run++) await send(run);
  const last = await send(30);
  expect(((await storedBytes(partition)) - before) / 20_000).toBeLessThan(12);

  await evict(partition);
  expect(await send(30)).toEqual(last);
  const { events } = (await api.get(`/data/events?partition=${partition}&last=1000`)).body;
  expect(events.map(({ id, attributes }) => [id, attributes])).toEqual(nodes.map((id) => [id, ["größe", "seen 👀"]]));
});
