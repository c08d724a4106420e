import { expect, onTestFinished, test } from "vitest";
import { BACKUP_STEP } from "../../src/partition/backup/export.ts";
import { DISCARD_STEP } from "../../src/store/snapshots.ts";
import { createNode, findNode, ids, set, times } from "../support/commands.ts";
import { api, apiAround, evict, HOUR, passTime, rowCount, runAlarm, stored } from "../support/worker.ts";

const open = async (name, partition) =>
  (await api.post(`/backups/${name}/open`, { partitions: [partition], pause: 0 })).body[partition];
const confirm = async (name, partition) =>
  (await api.post(`/backups/${name}/confirm`, { partitions: [partition] })).body.unchanged;
const read = (name, partition, cursor) =>
  api.get(`/backups/${name}?section=${partition}&after=${encodeURIComponent(cursor)}`);
const leftovers = (partition) => stored(partition, "SELECT name FROM sqlite_master WHERE name GLOB 'snapshot_*'");

test("an open snapshot costs a row for each element's first change, and a closed one nothing", async () => {
  const partition = await api.partition(["no_history"]);
  const scan = async (value) =>
    (await api.write(times(100, (key) => findNode(partition, { key, value })))).usage.written;
  await scan(1);
  const usual = await scan(2);
  await open("costs", partition);
  expect([await scan(2), await scan(3), await scan(4)]).toEqual([0, usual + 100, usual]);
  await api.post("/backups/costs/close", { partitions: [partition] });
  expect([await scan(5), await leftovers(partition)]).toEqual([usual, []]);
});

test("a snapshot outlives its object's memory, lasts while it is renewed, and is then deleted in steps", async () => {
  const partition = await api.partition();
  const nodes = ids(await api.run(times(2_500, () => createNode(partition, { value: "old" }))));
  const cursor = await open("expires", partition);
  await evict(partition);
  expect(await confirm("expires", partition)).toBe(false);
  await api.run(nodes.map((id) => set(id, { value: "new" })));
  for (let renewals = 0; renewals < 2; renewals++) {
    passTime(HOUR / 3);
    await runAlarm(partition);
    await confirm("expires", partition);
  }
  const { lines } = (await read("expires", partition, cursor)).body;
  expect([lines.match(/old/g).length, lines.includes("new")]).toEqual([2_500, false]);

  passTime(HOUR);
  for (let alarms = 0; alarms < 3; alarms++) await runAlarm(partition);
  expect([await leftovers(partition), await rowCount(partition, "snapshots")]).toEqual([[], 0]);
  expect((await read("expires", partition, cursor)).status).toBe(410);
});

test("a later attempt keeps a snapshot unless the partition has changed, and a late call changes nothing", async () => {
  const partition = await api.partition();
  const send = async (step, fields) =>
    (await api.post(`/backups/again/${step}`, { partitions: [partition], ...fields })).body;
  const openAs = async (attempt) => (await send("open", { attempt, pause: 0 }))[partition];
  await api.run([createNode(partition)]);
  const first = await openAs(0);
  expect(await openAs(1)).toBe(first);
  await api.run([createNode(partition)]);
  expect([await openAs(1), await send("confirm", { attempt: 1 })]).toEqual([first, { unchanged: false }]);
  const second = await openAs(2);
  expect([await send("confirm", { attempt: 1 }), await send("confirm", { attempt: 2 })]).toEqual([
    { unchanged: false },
    { unchanged: true },
  ]);
  await api.run([createNode(partition)]);
  expect([await openAs(2), await send("confirm", { attempt: 2 })]).toEqual([second, { unchanged: true }]);
  expect((await read("again", partition, first)).status).toBe(410);
  expect((await read("again", partition, second)).body.lines).toContain('"nodes":2');
});

test("a snapshot is given up before it fills the database", async () => {
  const partition = await api.partition();
  await api.run([createNode(partition)]);
  const cursor = await open("fills", partition);
  await stored(partition, "UPDATE snapshots SET most_bytes = 1000000");
  await evict(partition);
  await api.run(times(2, () => createNode(partition, { text: "x".repeat(600_000) })));
  expect((await read("fills", partition, cursor)).status).toBe(200);
  await api.run([createNode(partition)]);
  expect((await read("fills", partition, cursor)).body.message).toContain("ran out of room");
});

test("a partition that has no object gets none from a backup, and counts as changed once it has one", async () => {
  const partition = await api.partition();
  const unreachable = apiAround(() => expect.unreachable());
  const { body } = await unreachable.post("/backups/unused/open", { partitions: [partition], pause: 0 });
  expect((await unreachable.post("/backups/unused/confirm", { partitions: [partition] })).body).toEqual({
    unchanged: true,
  });
  expect((await unreachable.get(`/backups/unused?section=${partition}&after=${body[partition]}`)).body.next).toBeNull();
  await api.run([createNode(partition)]);
  expect(await confirm("unused", partition)).toBe(false);
});

test("large rows that were written since a snapshot are passed over in steps, and their copies deleted in steps", async () => {
  const partition = await api.partition(["no_history"]);
  const usual = [{ ...BACKUP_STEP }, { ...DISCARD_STEP }];
  onTestFinished(() => [BACKUP_STEP, DISCARD_STEP].forEach((step, at) => void Object.assign(step, usual[at])));
  BACKUP_STEP.charactersRead = DISCARD_STEP.bytes = 100_000;
  const scan = (character) => api.run(times(200, (key) => findNode(partition, { key, text: character.repeat(6_000) })));
  await api.run([createNode(partition)]);
  const cursor = await open("passes", partition);
  await scan("a");
  const { lines, next } = (await read("passes", partition, cursor)).body;
  expect([lines.match(/"type":"node"/g).length, next]).toEqual([1, expect.any(String)]);
  await api.post("/backups/passes/close", { partitions: [partition] });

  await open("copies", partition);
  await scan("b");
  const { written } = (await api.post("/backups/copies/close", { partitions: [partition] })).usage;
  expect(written).toBeLessThan(100);
  for (let alarms = 0; alarms < 10; alarms++) await runAlarm(partition);
  expect(await leftovers(partition)).toEqual([]);
});
