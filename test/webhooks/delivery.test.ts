import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { LIMITS } from "../../src/model/limits.ts";
import { Sql } from "../../src/sql/sql.ts";
import { RELEASE_STEP } from "../../src/store/outbox.ts";
import { confirm, createNode, createRel, destroy, findNode, ids, set, times } from "../support/commands.ts";
import { api, DAY, evict, HOUR, rowCount, stored } from "../support/worker.ts";
import { addWebhook, deliverAll, mockReceiver, ring, statusOf } from "./support.ts";

const answering = (status, headers?) => () => new Response(null, { status, headers });
const failuresReach = (webhook, failures) =>
  vi.waitFor(async () => expect((await statusOf(webhook)).failures).toBe(failures), 30_000);

/** Does something while every partition seems to have this many bytes. */
function withSize(bytes, work) {
  const size = vi.spyOn(Sql.prototype, "size", "get").mockReturnValue(bytes);
  return work().finally(() => size.mockRestore());
}

test.each([[[]], [["purge", "no_history"]]])(
  "events have names and changes as they were, with flags %j",
  async (flags) => {
    const [receiver, partition] = [mockReceiver(), await api.partition(flags)];
    await api.run([createNode(partition, { name: "too early" })]);
    const webhook = await addWebhook(partition);
    const os = "x\n\x1e\x1f";
    const [id] = ids(await api.run([createNode(partition, { name: "a", cpus: 4, os })]));
    await api.run([set(id, { cpus: 8 }, { void: ["os"] }), set(id, { name: "b" }), confirm(id), destroy(id)]);
    await deliverAll(webhook);

    const common = { id, kind: "Host", by: "admin", time: expect.any(String) };
    expect(receiver.events(webhook)).toEqual([
      { ...common, type: "created", name: "a", changes: { name: { new: "a" }, cpus: { new: 4 }, os: { new: os } } },
      {
        ...common,
        type: "modified",
        name: "a",
        attributes: ["cpus", "os"],
        changes: { cpus: { old: 4, new: 8 }, os: { old: os } },
      },
      { ...common, type: "modified", name: "b", attributes: ["name"], changes: { name: { old: "a", new: "b" } } },
      { ...common, type: "confirmed", name: "b", changes: {} },
      { ...common, type: "destroyed", name: "b", changes: { name: { old: "b" }, cpus: { old: 8 } } },
    ]);
    const { body, data } = receiver.requests.at(-1);
    const { events } = data;
    expect(JSON.parse(body)).toEqual({
      type: "cairn.events",
      timestamp: events.at(-1).time,
      data: { partition, events },
    });
    expect(await rowCount(partition, "outbox")).toBe(0);
  },
);

test("numbers keep their spelling, and values too large for a message are null", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  await api.run(`[{"cmd":"create_node","partition":"${partition}","kind":"Host","state":{"n":18446744073709551615}}]`);
  await api.run([300_000, 900_000].map((length) => createNode(partition, { name: "big", text: "x".repeat(length) })));
  await deliverAll(webhook);
  expect(receiver.requests[0].body).toContain('"name":null,"changes":{"n":{"new":18446744073709551615}}');
  const [, large, tooLarge] = receiver.events(webhook);
  expect([large.name, large.changes.text.new.length]).toEqual(["big", 300_000]);
  expect([tooLarge.name, tooLarge.changes]).toEqual(["big", null]);
});

test("a long name is not cut inside a character, which strict JSON parsers would refuse", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  const [id] = ids(await api.run([createNode(partition, { name: `${"x".repeat(999)}🙂` })]));
  await api.run([confirm(id)]);
  await deliverAll(webhook);
  expect(receiver.events(webhook).map(({ name }) => name.length)).toEqual([999, 999]);
});

test("a full partition keeps no copy of what is removed to make room", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition(["purge"])];
  const [id] = ids(await api.run([createNode(partition, { name: "a", text: "x".repeat(1000) })]));
  const webhook = await addWebhook(partition);
  await withSize(LIMITS.partitionBytes, () => api.run([set(id, {}, { void: ["text"] }), destroy(id)]));
  await deliverAll(webhook);
  expect(receiver.events(webhook)).toMatchObject([
    { type: "modified", name: "a", attributes: ["text"], changes: null },
    { type: "destroyed", name: "a", changes: null },
  ]);
});

test("a partition that is nearly full keeps values only for the webhooks that are being delivered", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhooks = [await addWebhook(partition), await addWebhook(partition), await addWebhook(partition)];
  const [healthy, dead, paused] = webhooks;
  await api.send("POST", `/webhooks/${paused.id}/pause`);
  receiver.answer = ({ url }) => new Response(null, { status: url === dead.url ? 500 : 200 });
  const [id] = ids(await api.run([createNode(partition, { name: "a" })]));
  await deliverAll(healthy);
  await vi.waitFor(async () => expect((await statusOf(dead)).failures).toBeGreaterThan(0), 30_000);
  await withSize(0.95 * LIMITS.partitionBytes, () => api.run([set(id, { text: "a large value" })]));
  await deliverAll(healthy);
  expect(await stored(partition, "SELECT id FROM outbox WHERE instr(text, 'a large value')")).toEqual([]);

  receiver.answer = answering(200);
  await api.send("POST", `/webhooks/${paused.id}/resume`);
  await deliverAll(...webhooks);
  expect(webhooks.map(receiver.events)).toMatchObject(
    [{ text: { new: "a large value" } }, null, null].map((changes) => [
      { type: "created", changes: { name: { new: "a" } } },
      { type: "modified", name: "a", attributes: ["text"], changes },
    ]),
  );
});

test("an event that waits for one webhook keeps no later events that others have had, or no longer want", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const rare = await addWebhook(partition, { kinds: "Disk" });
  const [healthy, deleted] = [await addWebhook(partition), await addWebhook(partition, { kinds: "Log" })];
  for (const { id } of [rare, deleted]) await api.send("POST", `/webhooks/${id}/pause`);
  for (const kind of ["Disk", "Host", "Host", "Disk", "Host"]) await api.run([createNode(partition, {}, { kind })]);
  await deliverAll(healthy);
  expect(await rowCount(partition, "outbox")).toBe(2);

  const step = RELEASE_STEP.pages;
  onTestFinished(() => void Object.assign(RELEASE_STEP, { pages: step }));
  RELEASE_STEP.pages = 2;
  for (let at = 0; at < 5; at++) await api.run([createNode(partition, {}, { kind: "Log" })]);
  await deliverAll(healthy);
  await api.send("DELETE", `/webhooks/${deleted.id}`);
  await evict(partition);
  await vi.waitFor(async () => {
    await ring(partition);
    expect(await rowCount(partition, "outbox")).toBe(2);
  }, 30_000);

  await api.run([createNode(partition, {}, { kind: "Disk" })]);
  await api.send("POST", `/webhooks/${rare.id}/resume`);
  await deliverAll(rare, healthy);
  const feed = await api.events(partition);
  expect(receiver.events(healthy)).toMatchObject(feed);
  expect(receiver.events(rare)).toMatchObject(feed.filter(({ kind }) => kind === "Disk"));
});

test("storage that was set back to an earlier copy gives no old message id to other events", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  const [{ position }] = await stored(partition, "SELECT position FROM webhooks");
  for (const name of ["lost", "new"]) {
    await api.run([createNode(partition, { name })]);
    await deliverAll(webhook);
    await stored(partition, `UPDATE webhooks SET position = '${position}'`);
    await evict(partition);
  }
  expect(new Set(receiver.requests.map(({ id }) => id)).size).toBe(2);
});

test("dry runs, failed atomic batches and re-scans send nothing, and a re-scan writes nothing", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const [id] = ids(await api.run([findNode(partition, { key: 1 })]));
  const webhook = await addWebhook(partition);
  await api.run([createNode(partition)], "?dry_run=true");
  await api.write([createNode(partition), set(id, {}, { if_version: 9 })], "?atomic=true");
  await evict(partition);
  expect((await api.write([findNode(partition, { key: 1 })])).usage.written).toBe(0);
  await ring(partition);
  expect([receiver.requests, (await statusOf(webhook)).lag]).toEqual([[], 0]);
});

test("each webhook gets the feed's events that pass its filters, in order, whatever fails", async () => {
  const receiver = mockReceiver();
  const FILTERS = [{}, { kinds: ["Disk", "Runs"] }, { types: ["destroyed"] }, { kinds: "Host", attributes: ["a"] }, {}];
  const passes = ({ kinds, types, attributes }, event) =>
    (!kinds || [kinds].flat().includes(event.kind)) &&
    (!types || types.includes(event.type)) &&
    (!attributes || event.type !== "modified" || event.attributes.some((name) => attributes.includes(name)));
  const random = fc.sample(fc.noBias(fc.nat(9_999)), { seed: 17, numRuns: 5_000 });
  const draw = (count) => random.pop() % count;
  receiver.answer = () => new Response(null, { status: receiver.requests.length % 4 === 0 ? 500 : 200 });

  const partition = await api.partition();
  const [nodes, webhooks] = [ids(await api.run([createNode(partition)])), []];
  const any = () => nodes[draw(nodes.length)];
  const COMMANDS = [
    () => createNode(partition, { pad: "x".repeat(draw(90) * 1000) }, { kind: draw(2) ? "Host" : "Disk" }),
    () => createNode(partition),
    () => set(any(), { [draw(2) ? "a" : "b"]: draw(9) }),
    () => createRel(partition, any(), any()),
    () => destroy(any()),
  ];
  for (let step = 0; step < 50; step++) {
    const filters = FILTERS[step / 10];
    if (filters)
      webhooks.push({ ...(await addWebhook(partition, filters)), filters, from: (await api.events(partition)).length });
    const { body } = await api.write(times(1 + draw(12), () => COMMANDS[draw(5)]()));
    nodes.push(...body.flatMap(({ cmd, id }) => (cmd === "create_node" ? [id] : [])));
    if (draw(5) === 0) await ring(partition);
  }
  await deliverAll(...webhooks);

  const feed = await api.events(partition);
  for (const webhook of webhooks) {
    const expected = feed.slice(webhook.from).filter((event) => passes(webhook.filters, event));
    expect(expected.length).toBeGreaterThan(0);
    expect(receiver.events(webhook)).toMatchObject(expected);
  }
  expect(receiver.requests.filter(({ ok }) => !ok).length).toBeGreaterThan(3);
  for (const same of Map.groupBy(receiver.requests, ({ id }) => id).values()) {
    expect(new Set(same.map(({ body }) => body)).size).toBe(1);
  }
  expect(await rowCount(partition, "outbox")).toBe(0);
});

test("retries wait twice as long each time, up to 15 minutes, and repeat the same message", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  receiver.answer = answering(503);
  await api.run([createNode(partition)]);
  let wait = 1_000;
  for (let failures = 1; failures <= 12; failures++) {
    await ring(partition, wait);
    await failuresReach(webhook, failures);
    await api.run([createNode(partition)]);
    const status = await statusOf(webhook);
    expect(status).toMatchObject({ lag: failures + 1, last_error: "the receiver answered 503", last_delivery: null });
    wait = Date.parse(status.next_attempt) - Date.now();
    const full = Math.min(1000 * 2 ** (failures - 1), 900_000);
    expect([wait > full / 2, wait <= full]).toEqual([true, true]);
  }
  await evict(partition);
  await ring(partition, wait / 2);
  expect(new Set(receiver.requests.map(({ id, body }) => id + body)).size).toBe(1);
  expect(receiver.requests).toHaveLength(12);
  expect((await statusOf(webhook)).lag_seconds).toBeGreaterThan(1_500);

  receiver.answer = answering(200);
  await api.send("POST", `/webhooks/${webhook.id}/resume`);
  await deliverAll(webhook);
  expect(receiver.events(webhook)).toHaveLength(13);
  expect(await statusOf(webhook)).toMatchObject({ failures: 0, last_error: null, lag_seconds: 0, next_attempt: null });
});

test("Retry-After is obeyed for up to an hour, and a 410 pauses the webhook", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  receiver.answer = answering(429, { "Retry-After": "86400" });
  await api.run([createNode(partition)]);
  await ring(partition);
  await failuresReach(webhook, 1);
  expect(Date.parse((await statusOf(webhook)).next_attempt) - Date.now()).toBeCloseTo(HOUR, -4);
  receiver.answer = answering(410);
  await ring(partition, HOUR);
  await failuresReach(webhook, 2);
  await ring(partition, HOUR);
  expect(await statusOf(webhook)).toMatchObject({ paused: true, lag: 1, failures: 2, next_attempt: null });
});

test("the runtime's error, which can hold the URL, is neither shown nor logged", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const webhook = await addWebhook(partition);
  const logs = [vi.spyOn(console, "error"), vi.spyOn(console, "log")];
  receiver.answer = ({ url }) => {
    throw new TypeError(`cannot load ${url}`);
  };
  await api.run([createNode(partition)]);
  await ring(partition);
  await failuresReach(webhook, 1);
  const { last_error } = await statusOf(webhook);
  expect(last_error).toContain("connection to the receiver failed");
  expect([last_error, ...logs.flatMap((log) => log.mock.calls)].join()).not.toContain(webhook.url);
  for (const log of logs) log.mockRestore();
});

test("events wait for 7 days, and those that are given up show in the listing and in the next message", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const [webhook, paused] = [await addWebhook(partition), await addWebhook(partition, { kinds: "Disk" })];
  await api.send("POST", `/webhooks/${paused.id}/pause`);
  receiver.answer = answering(500);
  await api.run([createNode(partition), createNode(partition, {}, { kind: "Disk" })]);
  await ring(partition, HOUR);
  await failuresReach(webhook, 1);
  await api.run([createNode(partition)]);
  const [{ time: from }, , { time: until }] = await api.events(partition);
  await ring(partition, 7 * DAY - 2 * HOUR);
  await failuresReach(webhook, 2);
  expect(await statusOf(webhook)).toMatchObject({ lag: 3, gap: null });

  const [kept] = ids(await api.run([createNode(partition)]));
  await ring(partition, 3 * HOUR);
  await failuresReach(webhook, 3);
  expect(await statusOf(webhook)).toMatchObject({ lag: 1, gap: { events: 3, from, until } });
  expect(await statusOf(paused)).toMatchObject({ lag: 0, gap: { events: 1, from, until: from } });
  expect(await rowCount(partition, "outbox")).toBe(1);

  receiver.answer = answering(200);
  await deliverAll(webhook);
  expect(receiver.requests.at(-1).data).toMatchObject({ missed: 3, events: [{ id: kept }] });
  expect(receiver.requests.at(-1).id).not.toBe(receiver.requests[0].id);
  await api.run([createNode(partition)]);
  await deliverAll(webhook);
  expect(receiver.requests.at(-1).data.missed).toBeUndefined();
  expect((await statusOf(webhook)).gap.events).toBe(3);
});

test("ten webhooks with dead receivers cost a write one row more, and deleting them frees it", async () => {
  const [receiver, [plain, partition]] = [mockReceiver(), await api.partitions(2)];
  receiver.answer = answering(503, { "Retry-After": "3600" });
  const webhooks = await Promise.all(times(10, () => addWebhook(partition)));
  const write = async (to) => (await api.write(times(500, (key) => createNode(to, { key })))).usage.written;
  await Promise.all([plain, partition].map(write));
  await vi.waitFor(async () => {
    await ring(partition);
    expect(receiver.requests).toHaveLength(10);
  }, 30_000);
  for (const webhook of webhooks) await failuresReach(webhook, 1);
  expect(await write(partition)).toBe((await write(plain)) + 1);

  for (const { id } of webhooks) await api.send("DELETE", `/webhooks/${id}`);
  await ring(partition);
  expect(await rowCount(partition, "outbox")).toBe(0);
});

test("retries of dead receivers leave connections for a healthy one", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const dead = await Promise.all(times(4, () => addWebhook(partition)));
  receiver.answer = answering(500);
  await api.run([createNode(partition)]);
  await ring(partition);
  for (const webhook of dead) await failuresReach(webhook, 1);

  const healthy = await addWebhook(partition);
  let isHanging = true;
  receiver.answer = async ({ url }) => {
    while (isHanging && url !== healthy.url) await scheduler.wait(10);
    return new Response();
  };
  await ring(partition);
  await api.run([createNode(partition)]);
  await deliverAll(healthy);
  expect(receiver.requests).toHaveLength(4 + 2 + 1);
  isHanging = false;
  await deliverAll(...dead);
});

test("a dropped partition takes its webhooks with it, also one whose message is on its way", async () => {
  const [receiver, partition] = [mockReceiver(), await api.partition()];
  const { id } = await addWebhook(partition);
  const errors = vi.spyOn(console, "error");
  let isHanging = true;
  receiver.answer = async () => {
    while (isHanging) await scheduler.wait(10);
    return new Response(null, { status: 500 });
  };
  await api.run([createNode(partition)]);
  await ring(partition);
  await vi.waitFor(() => expect(receiver.requests).toHaveLength(1), 30_000);
  expect((await api.send("DELETE", `/data/partitions/${partition}`)).status).toBe(204);
  isHanging = false;
  await scheduler.wait(50);
  await ring(partition, HOUR);

  expect([receiver.requests.length, errors.mock.calls]).toEqual([1, []]);
  errors.mockRestore();
  expect(await stored(partition, "SELECT name FROM sqlite_master WHERE name IN ('webhooks', 'outbox')")).toEqual([]);
  expect((await api.get("/webhooks")).body).toEqual([]);
  expect((await api.send("POST", `/webhooks/${id}/resume`)).status).toBe(404);
});
