import { expect, test } from "vitest";
import {
  codes,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, evict, rowCount } from "../support/worker.ts";

async function scanned(count, state = {}) {
  const partition = await api.partition();
  const scan = times(count, (key) => findNode(partition, { key, ...state }));
  const made = ids(await api.run(scan));
  await evict(partition);
  return { partition, scan, made };
}

test("a cold re-scan in the order of creation reads under 2 rows for each node", async () => {
  const { scan, made } = await scanned(1_000);
  const { body, usage } = await api.write(scan);
  expect([ids(body), usage.written]).toEqual([made, 0]);
  expect(usage.read).toBeLessThan(1_100);
});

test("so it does where some nodes have changed, have gone or are new", async () => {
  const { partition, scan, made } = await scanned(1_000, { version: 1 });
  const next = scan.flatMap((find, key) => {
    if (key % 50 === 7) return [];
    const fresh = key % 100 === 0 ? [findNode(partition, { key: `new ${key}` })] : [];
    return [...fresh, key % 10 === 3 ? findNode(partition, { key, version: 2 }) : find];
  });
  const { body, usage } = await api.write(next);
  expect(ids(body.filter(({ created }) => !created))).toEqual(made.filter((_, key) => key % 50 !== 7));
  expect(usage.read).toBeLessThan(2_000);
});

test("a shuffled re-scan finds the same nodes, and wastes few rows on reading ahead", async () => {
  const { scan, made } = await scanned(1_000);
  const order = times(1_000, (at) => (at * 387) % 1_000);
  const { body, usage } = await api.write(order.map((at) => scan[at]));
  expect(ids(body)).toEqual(order.map((at) => made[at]));
  expect(usage.read).toBeLessThan(4_200);
});

test("a node that is read ahead gives way to a twin, a changed key and a destroy", async () => {
  const { partition, scan, made } = await scanned(100);
  const [twin] = ids(
    await api.run([createNode(partition, { key: 20 }), set(made[21], { key: "other" }), destroy(made[22])]),
  );
  const { body } = await api.write(scan);
  expect(body.slice(19, 24).map(({ code, created }) => created ?? code)).toEqual([false, 400, true, true, false]);
  await api.run([destroy(twin)]);
  expect([ids(await api.run(scan))[20], await rowCount(partition, "shared_slots")]).toEqual([made[20], 0]);
});

test("twins are noticed where there are too many to keep in memory", async () => {
  const { partition, scan } = await scanned(1_000);
  await api.run(times(600, (key) => createNode(partition, { key })));
  expect(codes((await api.write(scan)).body)).toEqual(times(1_000, (key) => (key < 600 ? 400 : 200)));
});

test("records that are too long to be read in bulk are found all the same", async () => {
  const { scan, made } = await scanned(40, { text: "é".repeat(3_000) });
  expect(ids(await api.run(scan))).toEqual(made);
});

/** Hosts that each have so many interfaces, and links to as many packages. */
async function scannedGraph(sizes) {
  const partition = await api.partition();
  const packages = ids(
    await api.run(times(Math.max(...sizes) + 1, (key) => createNode(partition, { key }, { kind: "Package" }))),
  );
  const hosts = ids(await api.run(sizes.map((_, key) => createNode(partition, { key }))));
  const scanOf = (host, size) => [
    ...times(size, (key) => traverse(host, { key }, {}, { kind: "Interface" })),
    ...times(size, (at) => findRel(partition, host, packages[at])),
  ];
  const made = await api.run(hosts.flatMap((host, at) => scanOf(host, sizes[at])));
  await evict(partition);
  return { partition, hosts, packages, scanOf, made };
}

test("a cold re-scan of a graph reads each host's edges whole", async () => {
  const { hosts, scanOf, made } = await scannedGraph(times(100, () => 3));
  const { body, usage } = await api.write(hosts.flatMap((host) => scanOf(host, 3)));
  expect([ids(body), usage.written]).toEqual([ids(made), 0]);
  expect(usage.read).toBeLessThan(1_900);
});

test("reading edges whole misses none at a hub or past it, and sees a new link and a parallel one", async () => {
  const sizes = [3, 12, ...times(20, () => 3), 300, ...times(20, () => 3)];
  const { partition, hosts, packages, scanOf } = await scannedGraph(sizes);
  await api.run([createRel(partition, hosts[0], packages[0]), createRel(partition, hosts[1], packages[1])]);
  const sent = sizes.map((size) => Math.min(size, 12) + 1);
  const { body } = await api.write(hosts.flatMap((host, at) => scanOf(host, sent[at])));
  const expected = sizes.flatMap((size, host) =>
    times(2 * sent[host], (at) => (host < 2 && at === sent[host] + host ? 400 : at % sent[host] >= size)),
  );
  expect(body.map(({ code, created }) => created ?? code)).toEqual(expected);
});

test("an id whose kind does not go with its key fails alone, and the batch still finds its other links", async () => {
  const partition = await api.partition();
  const kinds = ["Host", "Package", "Package", "Disk"];
  const [host, first, second, disk] = ids(await api.run(kinds.map((kind) => createNode(partition, {}, { kind }))));
  const scan = [findRel(partition, host, first), findRel(partition, host, second)];
  const found = ids(await api.run(scan)).map((id) => ({ id, created: false }));
  for (const key of [disk.slice(10, 24), "f".repeat(14)]) {
    const misnamed = first.slice(0, 10) + key + first.slice(24);
    const { body } = await api.write([...scan, findRel(partition, host, misnamed)]);
    expect(body).toMatchObject([...found, { code: 404 }]);
  }
});
