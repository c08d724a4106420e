import { expect, test } from "vitest";
import { codes, createNode, createRel, destroy, findNode, findRel, ids, traverse } from "../support/commands.ts";
import { api, apiWith } from "../support/worker.ts";

// A batch that needs more calls than a request may make finishes all the same, if it is sent again under its key.

const CALLS = 20;
const partitions = await api.partitions(2 * CALLS + 10);

/** Gives the results, and how many commands were left after each attempt. */
async function sendUntilDone(batch) {
  const [caller, key] = [apiWith({ CAIRN_MAX_CALLS: CALLS }), { "Idempotency-Key": crypto.randomUUID() }];
  const left = [];
  while (left.length < 60) {
    const results = [(await caller.write(batch, "", key)).body].flat();
    left.push(results.filter(({ transient }) => transient).length);
    if (left.at(-1) === 0) return [results, left];
  }
  throw new Error(`the batch gets no further: ${left}`);
}

const count = async (kind) => (await api.get(`/data/search?query=SEARCH ${kind}&limit=1`)).body[0].count;

test("each retry finishes more of a batch over many partitions, and runs nothing twice", async () => {
  const [results, left] = await sendUntilDone(partitions.map((each) => createNode(each, {}, { kind: "Wide" })));
  expect(new Set(codes(results))).toEqual(new Set([200]));
  expect([left.length > 2, left]).toEqual([true, [...new Set(left)].sort((a, b) => b - a)]);
  expect(await count("Wide")).toBe(partitions.length);
});

test("so it does where each command takes several calls", async () => {
  const sources = ids(await api.run(partitions.slice(0, 6).map((each) => createNode(each))));
  const targets = ids(await api.run(partitions.slice(6, 12).map((each, key) => findNode(each, { key }))));
  await api.run(sources.flatMap((source) => targets.map((target) => findRel(partitions[12], source, target))));
  const [results] = await sendUntilDone(sources.map((source, key) => traverse(source, { key })));
  expect(ids(results)).toEqual(targets);
});

test("a cascade that spreads to more partitions than a request has calls comes to its end", async () => {
  const [hub, far] = ids(await api.run([createNode(partitions[0]), createNode("Default")]));
  await api.run(partitions.map((home) => createRel(home, hub, far, { kind: "Spoke" })));
  const [results] = await sendUntilDone([destroy(hub)]);
  expect([codes(results), await api.related(far)]).toEqual([[204], []]);
});

test("so does a chain of cascades", async () => {
  const nodes = ids(await api.run(partitions.map((each) => createNode(each, {}, { kind: "Chained" }))));
  await api.run(nodes.slice(1).map((node, at) => createRel(partitions[(at + 7) % nodes.length], nodes[at], node)));
  await sendUntilDone(nodes.map((id) => destroy(id)));
  expect(await count("Chained")).toBe(0);
});

test("and a single traversal whose start has neighbours in more partitions than that", async () => {
  const [hub, ...nodes] = ids(await api.run(["Default", ...partitions].map((each, key) => createNode(each, { key }))));
  await api.run(nodes.map((node) => createRel("Default", hub, node)));
  const [results] = await sendUntilDone([traverse(hub, { key: nodes.length })]);
  expect(ids(results)).toEqual([nodes.at(-1)]);
});
