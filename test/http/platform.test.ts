import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { RELEASE } from "../../src/platform/generated/release.ts";
import { Sql } from "../../src/sql/sql.ts";
import { codes, createNode, createRel, destroy, ids, refusal, times } from "../support/commands.ts";
import { api, apiAround, apiWith, HOUR, objectOf, passTime, rowCount, settle } from "../support/worker.ts";

// What Cloudflare does, and a local run hides.

const alarmOf = (object) => runInDurableObject(object, (_, { storage }) => storage.getAlarm());
const dropAlarm = (object) => runInDurableObject(object, (_, { storage }) => storage.deleteAlarm());

test("a query that is left half way has its cursor closed, and its rows counted", () =>
  runInDurableObject(env.RESULTS.getByName("cursors"), (_, { storage }) => {
    let cursor = {};
    const exec = (...args) => {
      cursor = storage.sql.exec(...args);
      vi.spyOn(cursor, "close");
      return cursor;
    };
    const sql = new Sql({ sql: { exec } });
    expect(sql.each("SELECT value FROM json_each('[1,2,3,4,5,6]')", [], () => false)).toBe(false);
    expect(cursor.close).toHaveBeenCalledOnce();
    expect(sql.takeRows().read).toBeGreaterThan(0);
  }));

describe("an alarm that the platform dropped", () => {
  /** A cascade whose Worker died after the destroy. Gives the partition of the node, and the relationship. */
  async function halfDoneCascade() {
    const [near, far] = await api.partitions(2);
    const [a, , rel] = ids(
      await api.run([createNode(near, {}, { id: "a" }), createNode(far, {}, { id: "b" }), createRel(far, "a", "b")]),
    );
    await apiAround(({ method }, call) => (method === "work" ? Promise.reject(new Error()) : call())).one(destroy(a));
    await dropAlarm(objectOf(near));
    return [near, rel];
  }

  test("is set again when a partition wakes, even for a read", async () => {
    const [partition, rel] = await halfDoneCascade();
    await evictDurableObject(objectOf(partition));
    await api.events(partition);
    expect(await alarmOf(objectOf(partition))).toBeLessThanOrEqual(Date.now() + 5_000);
    await settle(partition);
    expect(await api.exists(rel)).toBe(false);
  });

  test("is set again where the partition stayed awake", async () => {
    const [partition] = await halfDoneCascade();
    passTime(HOUR);
    await api.events(partition);
    expect(await alarmOf(objectOf(partition))).not.toBeNull();
  });

  test.each([
    ["LEDGER", () => api.write([], "", { "Idempotency-Key": "dropped" })],
    [
      "RESULTS",
      async () => (await api.run(times(2, () => createNode("Default")))) && api.get("/data/kinds/Host?limit=1"),
    ],
  ])("is set again when an object of %s wakes", async (binding, store) => {
    await store();
    const objects = times(16, (digit) => env[binding].getByName(digit.toString(16)));
    const before = await Promise.all(objects.map(alarmOf));
    expect(before.some((time) => time !== null)).toBe(true);
    for (const object of objects) await dropAlarm(object).then(() => evictDurableObject(object));
    expect(await Promise.all(objects.map(alarmOf))).toEqual(before);
  });
});

test("an alarm makes no call to its own object, since those would nest", async () => {
  const [partition, other] = await api.partitions(2);
  const [hub, far] = ids(await api.run([createNode(partition), createNode(other)]));
  await api.run([...times(6_000, () => createRel(partition, hub, hub)), createRel(other, hub, far)]);
  const called = new Set();
  const settings = await runInDurableObject(objectOf(partition), (object) => object.env);
  const real = settings.PARTITION;
  const getByName = (name) => called.add(name) && real.getByName(name);
  await runInDurableObject(objectOf(partition), (object) => {
    object.env = { ...settings, PARTITION: { getByName } };
  });
  onTestFinished(() => evictDurableObject(objectOf(partition)));
  await api.run([destroy(hub, { async: true })]);
  await settle(partition);
  expect([[...called], await rowCount(partition, "edges")]).toEqual([[other], 0]);
});

describe("while a deploy is under way", () => {
  test.each(["PARTITION", "CATALOG", "LEDGER"])("a call to a %s of another release is transient", async (binding) => {
    const partition = await api.partition();
    const getByName = (name) => ({
      call: (_, ...rest) => env[binding].getByName(name).call(`not ${RELEASE}`, ...rest),
    });
    const skewed = apiWith({ [binding]: { getByName } });
    const { body } = await skewed.write([createNode(partition)], "", { "Idempotency-Key": binding });
    expect([body, await api.events(partition)]).toMatchObject([refusal(503, "deploy"), []]);
  });

  test("a Worker of the first release finds none of the methods that it would call", async () => {
    const partition = await api.partition();
    await runInDurableObject(objectOf(partition), (object) => {
      expect(["write", "steps", "work", "sweep", "elements", "search"].filter((name) => name in object)).toEqual([]);
    });
  });
});

test("a database that is really full answers 507, which is not retried", async () => {
  const [full, roomy] = await api.partitions(2);
  const error = Object.assign(new Error("database or disk is full: SQLITE_FULL"), { retryable: true });
  let refusals = 0;
  const caller = apiAround(({ partition }, call) =>
    partition === full && ++refusals ? Promise.reject(error) : call(),
  );
  expect([await caller.one(createNode(full)), refusals]).toMatchObject([refusal(507, "full"), 1]);
  expect(await caller.one(createNode(full), "?atomic=true")).toMatchObject(refusal(507, "full"));
  const batch = [createNode(full, {}, { id: "a" }), createNode(roomy, {}, { id: "b" }), createRel(roomy, "a", "b")];
  expect(codes((await caller.write(batch)).body)).toEqual([507, 200, 507]);
});
