import { afterAll, expect, onTestFinished, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn as command, settingsFor } from "../support/command.ts";
import { createNode, destroy, ids, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { eventually, startReceiver } from "./receiver.ts";

// What needs real sockets and processes. test/webhooks has the rest, with a clock that it can move.

const server = await startCairn({ allowPrivateWebhooks: true });
const { api } = server;
const client = new Cairn(server);
afterAll(() => server.stop());

const statusOf = async (partition, on = client) => (await on.webhooks({ partition }))[0];

test("the standardwebhooks library verifies messages, which hold the feed's events in order", async () => {
  const [partition, receiver] = [await api.partition(), await startReceiver()];
  const url = receiver.url.replace("//", "//cairn:p%40ss-word@");
  const { secret } = await client.createWebhook({ partition, url });
  const made = ids(await api.run(times(1200, (key) => createNode(partition, { name: `wéb-${key} 🙂` }))));
  await api.run([set(made[0], { cpus: 4 }), destroy(made[1])]);
  await eventually(async () => expect(await statusOf(partition)).toMatchObject({ lag: 0, last_error: null }));

  expect(receiver.events(secret)).toMatchObject(await api.events(partition));
  expect(receiver.requests.length).toBeGreaterThan(2);
  expect(Math.max(...receiver.requests.map(({ body }) => Buffer.byteLength(body)))).toBeLessThan(100_000);
  expect(() => receiver.events(`whsec_${btoa("another secret, of 32 characters")}`)).toThrow(/signature/i);
  expect(receiver.requests[0].headers.authorization).toBe(`Basic ${btoa("cairn:p@ss-word")}`);
  expect((await statusOf(partition)).url).toBe(receiver.url.replace("//", "//***@"));
  for (const hidden of [secret.slice(6), "ss-word"]) expect(server.log()).not.toContain(hidden);
});

test("a redirect is a failure, and is not followed", async () => {
  const [partition, elsewhere] = [await api.partition(), await startReceiver()];
  const receiver = await startReceiver(() => [307, { Location: elsewhere.url }]);
  const { id } = await client.createWebhook({ partition, url: receiver.url });
  await api.run([createNode(partition)]);
  await eventually(async () => expect((await statusOf(partition)).last_error).toMatch(/307.*not followed/));
  expect(elsewhere.requests).toEqual([]);
  await client.deleteWebhook(id);
});

test("while a receiver hangs, writes, the alarm's work and other webhooks go on", async () => {
  const partition = await api.partition();
  const [hanging, healthy] = [await startReceiver(() => undefined), await startReceiver()];
  const { id } = await client.createWebhook({ partition, url: hanging.url });
  const { secret } = await client.createWebhook({ partition, url: healthy.url });
  const far = ids(await api.run([createNode("Default")]))[0];
  const link = { cmd: "create_rel", partition: "Default", kind: "Uses", role2: { role: "B", id: far } };
  const [hub, rel] = ids(
    await api.run([createNode(partition, {}, { id: "a" }), { ...link, role1: { role: "A", id: "a" } }]),
  );
  await eventually(() => expect(hanging.requests).toHaveLength(1));

  await api.run([destroy(hub, { async: true })]);
  await eventually(async () => expect(await api.exists(rel)).toBe(false));
  await eventually(() => expect(healthy.events(secret).map(({ type }) => type)).toEqual(["created", "destroyed"]));
  // The first attempt has not timed out yet, so all of that happened while it was open.
  expect(await statusOf(partition)).toMatchObject({ id, failures: 0, lag: 2 });
  expect(hanging.requests).toHaveLength(1);
  await client.deleteWebhook(id);
});

test("after a kill, the message that was on its way is sent again unchanged, and nothing is lost", async () => {
  let own = await startCairn({ allowPrivateWebhooks: true });
  onTestFinished(() => own.stop());
  const receiver = await startReceiver(() => undefined);
  const { secret } = (await own.api.post("/webhooks", { partition: "Default", url: receiver.url })).body;
  const [first] = ids(await own.api.run([createNode("Default", { name: "before" })]));
  await eventually(() => expect(receiver.requests).toHaveLength(1));
  await own.api.run([set(first, { name: "after" }), ...times(600, (key) => createNode("Default", { key }))]);
  await own.kill();

  receiver.answer = () => 200;
  own = await startCairn({ data: own.data, allowPrivateWebhooks: true });
  // No request wakes the partition: its stored alarm does.
  await eventually(() => expect(receiver.events(secret)).toHaveLength(602));
  const [sent, again] = receiver.requests;
  expect([again.id, again.body]).toEqual([sent.id, sent.body]);
  expect(receiver.events(secret)).toMatchObject(await own.api.events("Default"));
});

test("without --allow-private-webhooks, workerd's network refuses a receiver on 127.0.0.1", async () => {
  let own = await startCairn({ allowPrivateWebhooks: true });
  onTestFinished(() => own.stop());
  const receiver = await startReceiver();
  const webhook = { partition: "Default", url: `${receiver.url.replace("//", "//u:hush-1@")}?key=hush-2` };
  const { id, secret } = (await own.api.post("/webhooks", webhook)).body;
  await own.stop();

  // The stored URL is not looked at again, so only the network can refuse it.
  own = await startCairn({ data: own.data });
  expect((await own.api.post("/webhooks", webhook)).body).toMatchObject({
    code: 400,
    message: expect.stringContaining("--allow-private-webhooks"),
  });
  await own.api.run([createNode("Default")]);
  await eventually(async () =>
    expect((await statusOf("Default", new Cairn(own))).last_error).toMatch(/--allow-private/),
  );
  expect(receiver.requests).toEqual([]);
  expect(own.log()).not.toContain("hush");
  await own.stop();

  own = await startCairn({ data: own.data, allowPrivateWebhooks: true });
  await own.api.send("POST", `/webhooks/${id}/resume`);
  await eventually(() => expect(receiver.events(secret)).toHaveLength(1));
});

test("cairn webhooks creates, pauses, lists, resumes and deletes", async () => {
  const [partition, receiver] = [await api.partition(), await startReceiver()];
  const run = (...parameters) => command(["webhooks", ...parameters], { env: settingsFor(server) });
  const made = await run("create", receiver.url, "-p", partition, "--kind", "Host", "--type", "created");
  const [id] = /[0-9a-f]{24}/.exec(made.stderr);
  await run("pause", id);
  await api.run([createNode(partition, { name: "web-1" }), createNode(partition, {}, { kind: "Disk" })]);
  const listed = JSON.parse((await run("-p", partition, "--format", "json")).stdout);
  expect([listed].flat()).toMatchObject([{ id, paused: true, lag: 1, kinds: ["Host"], types: ["created"] }]);
  expect((await run("resume", id)).stderr).toContain("1 event to send");
  await eventually(() => expect(receiver.events(made.stdout.trim())).toMatchObject([{ name: "web-1" }]));
  expect((await run("delete", id)).code).toBe(0);
  expect(await run("delete", id)).toMatchObject({ code: 1, stderr: expect.stringContaining("no webhook has") });
});

test("a restored webhook is paused, and goes on with its secret and with new message ids", async () => {
  const [partition, receiver] = [await api.partition(), await startReceiver()];
  const { id, secret } = await client.createWebhook({ partition, url: receiver.url });
  const collector = await api.withToken({ write_partitions: [partition] });
  await collector.run([createNode(partition, { name: "before" })]);
  await eventually(async () => expect((await statusOf(partition)).last_delivery).not.toBeNull());
  const backup = await Array.fromAsync(client.backup({ partition }));

  const other = await startCairn({ allowPrivateWebhooks: true });
  onTestFinished(() => other.stop());
  const restored = new Cairn(other);
  await restored.restore(() => backup);
  expect(await restored.tokens()).toMatchObject([{ last_used: expect.any(String) }]);
  await other.api.run([createNode(partition, { name: "after" })]);
  expect(await statusOf(partition, restored)).toMatchObject({ id, paused: true, lag: 1, next_attempt: null });
  await restored.resumeWebhook(id);
  await eventually(() => expect(receiver.events(secret).map(({ name }) => name)).toEqual(["before", "after"]));
});
