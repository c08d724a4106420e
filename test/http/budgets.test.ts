import { describe, expect, test } from "vitest";
import { createNode, createRel, findNode, findRel, ids, times, traverse } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

const hosts = (partition, state = {}) => times(1_000, (key) => findNode(partition, { key, ...state }));

async function usage(commands, query = "", headers = {}) {
  const reply = await api.write(commands, query, headers);
  expect(reply.body.filter(({ code }) => code >= 300)).toEqual([]);
  return reply.usage;
}

describe.each([
  ["plain", () => [], 0],
  ["with a run", () => [`?source=scanner&run=${crypto.randomUUID()}`], 10],
  ["with an idempotency key", () => ["", { "Idempotency-Key": crypto.randomUUID() }], 10],
  ["with both", () => [`?source=scanner&run=${crypto.randomUUID()}`, { "Idempotency-Key": crypto.randomUUID() }], 20],
])("rows written by 1,000 commands, %s", (_, options, rescanBudget) => {
  const written = async (commands) => (await usage(commands, ...options())).written;

  test("a new node costs 2, a changed one 1, and an unchanged one nothing", async () => {
    const partition = await api.partition();
    expect(await written(hosts(partition, { os: "old" }))).toBeLessThanOrEqual(2_050);
    expect(await written(hosts(partition, { os: "new" }))).toBeLessThanOrEqual(1_050);
    await evict(partition);
    expect(await written(hosts(partition, { os: "new" }))).toBeLessThanOrEqual(rescanBudget);
  });

  test("a new relationship costs 3, and an unchanged one nothing", async () => {
    const partition = await api.partition();
    const nodes = ids(await api.run(hosts(partition)));
    const links = times(1_000, (at) => findRel(partition, nodes[at], nodes[(at + 1) % 1_000], { state: { at } }));
    expect(await written(links)).toBeLessThanOrEqual(3_050);
    expect(await written(links)).toBeLessThanOrEqual(rescanBudget);
  });

  test("a traversal costs a node and a relationship, and nothing when repeated", async () => {
    const [hub] = ids(await api.run([createNode(await api.partition())]));
    const children = times(1_000, (key) => traverse(hub, { key }));
    expect(await written(children)).toBeLessThanOrEqual(5_100);
    expect(await written(children)).toBeLessThanOrEqual(rescanBudget);
  });

  test("a re-scan across three partitions costs nothing", async () => {
    const [mine, theirs, links] = await api.partitions(3);
    const scan = times(333, (key) => [
      findNode(mine, { key }, { id: "host" }),
      findNode(theirs, { key }, { id: "package" }),
      findRel(links, "host", "package"),
    ]).flat();
    await written(scan);
    expect(await written(scan)).toBeLessThanOrEqual(rescanBudget);
  });
});

test("a warm write to one partition is one call, by name or id and with any token", async () => {
  const collector = await api.withToken();
  const [{ id, partition }] = await collector.run([createNode("Default")]);
  for (const batch of [
    hosts("Default"),
    hosts(partition),
    [traverse(id, { key: 1 })],
    [createRel("Default", id, id)],
  ]) {
    expect((await collector.write(batch)).usage.calls).toBe(1);
  }
});

test("waking a partition writes nothing", async () => {
  const partition = await api.partition();
  const [id] = ids(await api.run(hosts(partition)));
  for (const path of [`/data/nodes/${id}`, `/data/nodes/${id}/history`, `/data/events?partition=${partition}`]) {
    await evict(partition);
    expect(await api.get(path)).toMatchObject({ status: 200, usage: { calls: 1, written: 0 } });
  }
});
