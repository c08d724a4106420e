import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { confirm, createNode, createRel, destroy, findNode, ids, refusal, set, times } from "../support/commands.ts";
import { api, DAY, evict, HOUR, passTime, rowCount, runAlarm, settle, stored, storedBytes } from "../support/worker.ts";

async function wakeAfter(milliseconds, partition) {
  passTime(milliseconds);
  await runAlarm(partition);
}

test("events are kept for 7 days, then an older cursor gets 410, and history stays", async () => {
  const partition = await api.partition();
  const feed = (after = "") => api.get(`/data/events?partition=${partition}&limit=1&after=${after}`);
  const [id] = ids(await api.run([createNode(partition, { n: 1 }, { id: "a" }), set("a", { n: 2 })]));
  const behind = (await feed()).body.cursor;
  const caughtUp = (await feed(behind)).body.cursor;

  await wakeAfter(7 * DAY - HOUR, partition);
  expect((await feed(behind)).body.events).toMatchObject([{ type: "modified" }]);
  await wakeAfter(3 * HOUR, partition);
  await evict(partition);
  expect((await feed(behind)).body).toEqual(refusal(410, "expired"));
  expect((await feed()).body).toEqual({ events: [], cursor: caughtUp });

  await api.run([confirm(id)]);
  expect((await feed(caughtUp)).body.events).toMatchObject([{ type: "confirmed" }]);
  expect((await api.get(`/data/nodes/${id}/history`)).body).toHaveLength(2);
});

test("expiry takes only the old events", async () => {
  const partition = await api.partition();
  await api.run([createNode(partition)]);
  passTime(DAY);
  const young = ids(await api.run([createNode(partition)]));
  await wakeAfter(6 * DAY + 2 * HOUR, partition);
  expect(ids(await api.events(partition))).toEqual(young);
  await wakeAfter(DAY, partition);
  expect(await api.events(partition)).toEqual([]);
});

test("a partition with nothing left to expire has no alarm", async () => {
  const partition = await api.partition();
  await api.run([createNode(partition)]);
  await wakeAfter(8 * DAY, partition);
  expect(await runAlarm(partition)).toBe(false);
});

test("an idempotency key holds for 24 hours, and then leaves storage with its receipts", async () => {
  const partition = await api.partition();
  const write = async () => (await api.write([createNode(partition)], "", { "Idempotency-Key": "daily" })).body[0].id;
  const first = await write();
  await wakeAfter(DAY - 60_000, partition);
  expect(await write()).toBe(first);
  await wakeAfter(120_000, partition);
  expect(await write()).not.toBe(first);

  await wakeAfter(2 * DAY, partition);
  expect(await rowCount(partition, "receipts")).toBe(0);
  for (const ledger of times(16, (digit) => env.LEDGER.getByName(digit.toString(16)))) {
    await runDurableObjectAlarm(ledger);
    expect(
      await runInDurableObject(ledger, (_, { storage }) => storage.sql.exec("SELECT * FROM claims").toArray()),
    ).toEqual([]);
  }
});

const storedText = async (partition) =>
  JSON.stringify([await stored(partition, "SELECT * FROM history"), await stored(partition, "SELECT * FROM elements")]);

test("purging takes an element's values out of storage, and leaves its neighbour's history", async () => {
  const partition = await api.partition(["purge"]);
  const [gone, kept, rel] = ids(
    await api.run([
      createNode(partition, { v: "secret" }, { id: "a" }),
      createNode(partition, { v: "kept" }, { id: "b" }),
      createRel(partition, "a", "b", { state: { v: "secret" } }),
    ]),
  );
  for (const n of [1, 2, 3])
    await api.run([set(gone, { v: `secret ${n}` }), set(kept, { v: n }), set(rel, { v: `secret ${n}` })]);
  expect(await storedText(partition)).toContain("secret 1");
  await api.run([set(gone, { v: "secret last" }), destroy(gone)]);
  await settle(partition);
  expect(await storedText(partition)).not.toContain("secret");
  const { body } = await api.get(`/data/nodes/${kept}/history`);
  expect(body.map(({ changes }) => changes.v.new)).toEqual([3, 2, 1, "kept"]);
});

test("no_history never stores an old value", async () => {
  const partition = await api.partition(["no_history"]);
  const [id] = ids(await api.run([createNode(partition, { v: "secret" })]));
  await api.run([set(id, { v: "public" })]);
  expect(await storedText(partition)).not.toContain("secret");
});

test("storage stays level over 100 hourly re-scans with runs and sweeps", async () => {
  const partition = await api.partition();
  const scan = times(1_000, (key) => findNode(partition, { key }));
  const sizes = [];
  for (let run = 0; run <= 100; run++) {
    const { usage } = await api.write(scan, `?source=scanner&run=${run}`);
    if (run > 0) expect(usage.written).toBeLessThanOrEqual(10);
    if (run > 50) await api.post("/data/sweep", { partition, source: "scanner", run: `${run}` });
    await wakeAfter(HOUR, partition);
    sizes.push(await storedBytes(partition));
  }
  expect(Math.max(...sizes.slice(20))).toBeLessThanOrEqual(Math.max(...sizes.slice(0, 20)) + 16_384);
});
