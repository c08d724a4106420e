import { expect, test } from "vitest";
import { groups } from "../../src/model/lists.ts";
import { BUFFERING } from "../../src/store/write-buffer.ts";
import { column } from "../query/searching.ts";
import { codes, createNode, createRel, destroy, findNode, findRel, ids, set, times } from "../support/commands.ts";
import { api, evict, rowCount, stored } from "../support/worker.ts";

const keyOf = (number) => `${Math.imul(number, 0x9e3779b1) >>> 0}.example.com`;
const scan = (partition, batch) => times(1_000, (at) => findNode(partition, { key: keyOf(batch * 1_000 + at) }));

/** Scans so many batches, and gives the ids and the rows that each batch wrote. */
async function scanned(batches, between = async (_partition, _batch) => {}) {
  const [partition, made, written] = [await api.partition(), [], []];
  for (let batch = 0; batch < batches; batch++) {
    const { body, usage } = await api.write(scan(partition, batch));
    made.push(ids(body));
    written.push(usage.written);
    await between(partition, batch);
  }
  return { partition, made, written };
}

test("a large kind files its index late, within each batch's budget, and finds every node after a reset", async () => {
  const { partition, made, written } = await scanned(52, (partition, batch) => batch % 7 === 0 && evict(partition));
  expect(await rowCount(partition, "matches")).toBeLessThan(50_000);
  expect(await rowCount(partition, "buffered_matches")).toBeLessThanOrEqual(16);
  expect(Math.max(...written)).toBeLessThanOrEqual(2_050);

  await evict(partition);
  expect((await api.write(scan(partition, 51).slice(0, 1))).usage.read).toBeLessThan(30);
  for (let batch = 30; batch < 52; batch++) {
    const { body, usage } = await api.write(scan(partition, batch));
    expect([ids(body), usage.written]).toEqual([made[batch], 0]);
  }
});

test("an entry that waits is searched, and gives way to a twin, a changed key and a destroy", async () => {
  const { partition, made } = await scanned(32);
  expect(await stored(partition, "SELECT max(serial) AS last FROM matches")).toEqual([{ last: 31_000 }]);
  const [twinned, moved, destroyed, kept] = made[31];
  await api.run([createNode(partition, { key: keyOf(31_000) }), set(moved, { key: "moved" }), destroy(destroyed)]);
  await evict(partition);

  const reader = await api.withToken({ read_partitions: [partition] });
  const holding = (number) => column(`SEARCH Host WHERE key = "${keyOf(number)}" SHOW #id`, reader);
  expect(await holding(31_000)).toEqual([twinned, expect.any(String)]);
  expect([await holding(31_001), await holding(31_002), await holding(31_003)]).toEqual([[], [], [kept]]);

  const { body } = await api.write([...scan(partition, 31).slice(0, 4), findNode(partition, { key: "moved" })]);
  expect(body).toMatchObject([{ code: 400 }, { created: true }, { created: true }, { id: kept }, { id: moved }]);
});

test("the entry of a node that is destroyed while it is buffered never reaches the table", async () => {
  const { partition, made } = await scanned(32);
  await api.run(made[31].map((id) => destroy(id)));
  await evict(partition);
  for (let batch = 32; batch < 37; batch++) await api.run(scan(partition, batch));
  expect(await rowCount(partition, "matches")).toBe(36_000 - 36_000 / 16);
});

test("a dry run leaves no entry waiting", async () => {
  const { partition } = await scanned(32);
  await api.write(scan(partition, 32), "?dry_run=true");
  expect(await rowCount(partition, "buffered_matches")).toBe(1);
  expect((await api.run(scan(partition, 32))).filter(({ created }) => created)).toHaveLength(1_000);
});

/** A partition that is large enough to buffer edges, with hosts that each get links in a later batch. */
async function linked(links) {
  const partition = await api.partition();
  await api.run(times(2, () => createNode(partition, { padding: "x".repeat(600_000) }, { kind: "Padding" })));
  const hosts = ids(await api.run(times(600, (key) => createNode(partition, { key }))));
  const pairs = times(links, (at) => [hosts[(at * 7) % 600], hosts[(at * 7 + 1 + Math.floor(at / 600)) % 600]]);
  const scans = groups(pairs, 500).map((some) => some.map(([from, to]) => findRel(partition, from, to)));
  const [rels, written] = [[], []];
  for (const [at, commands] of scans.entries()) {
    const { body, usage } = await api.write(commands);
    rels.push(...ids(body));
    written.push(usage.written);
    if (at % 3 === 0) await evict(partition);
  }
  return { partition, hosts, pairs, scans, rels, written };
}

test("edges at existing nodes reach the table late, and every read finds them meanwhile", async () => {
  const { partition, hosts, pairs, scans, rels, written } = await linked(3_000);
  const inTable = await rowCount(partition, "edges");
  expect(inTable).toBeGreaterThanOrEqual(6_000 - BUFFERING.mostEdges);
  expect(inTable).toBeLessThan(6_000 - BUFFERING.mostEdges + 500);
  expect(Math.max(...written)).toBeLessThanOrEqual(3 * 500 + 30);
  await evict(partition);

  const again = await api.write(scans.flat());
  expect([ids(again.body), again.usage.written]).toEqual([rels, 0]);
  for (const at of [0, 1_234, 2_999]) expect(ids(await api.run([scans.flat()[at]]))).toEqual([rels[at]]);

  const reader = await api.withToken({ read_partitions: [partition] });
  expect(await column("SEARCH Host SHOW NODECOUNT(TRAVERSE :::Host)", reader)).toEqual(times(600, () => 10));
  for (const host of [hosts[0], hosts[599]]) {
    const { body } = await api.get(`/data/nodes/${host}/graph`);
    const expected = rels.filter((_, at) => pairs[at].includes(host));
    expect(body.links.map(({ rel_id }) => rel_id).sort()).toEqual(expected.sort());
  }
});

test("a destroy reaches buffered edges, which then never reach the table", async () => {
  const { partition, hosts, rels, scans } = await linked(1_000);
  expect(await rowCount(partition, "edges")).toBe(0);
  await api.run([destroy(rels[0])]);
  await evict(partition);
  expect(await api.run(scans[0].slice(0, 2))).toMatchObject([{ created: true }, { id: rels[1] }]);

  await api.run(hosts.map((id) => destroy(id)));
  await evict(partition);
  expect(codes((await api.write([set(rels[1], { a: 1 }), set(rels[999], { a: 1 })])).body)).toEqual([404, 404]);
  const others = ids(await api.run(times(2_100, () => createNode(partition))));
  await api.run(others.map((id, at) => findRel(partition, id, others.at(at - 1))));
  expect(await rowCount(partition, "edges")).toBe(4_200 - BUFFERING.mostEdges);
});

test("a merge keeps parallel relationships apart, whether their edges are buffered or in the table", async () => {
  const { partition, hosts } = await linked(0);
  const [old, into, first, second, ...others] = hosts;
  const inTable = ids(await api.run([createRel(partition, old, first)]));
  const links = [first, second, first, second].map((far) => createRel(partition, old, far));
  const padding = others.slice(0, 100).map((id) => createRel(partition, id, first));
  const buffered = ids(await api.run([...links, ...padding])).slice(0, links.length);
  expect(await rowCount(partition, "edges")).toBe(2 + 102 - 8);
  expect((await api.post("/data/merge", { id: old, into })).status).toBe(200);
  expect((await api.related(into)).map(({ rel }) => rel.id).sort()).toEqual([...inTable, ...buffered]);
});
