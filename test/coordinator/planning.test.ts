import { describe, expect, test } from "vitest";
import {
  codes,
  confirm,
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
import { api, apiWith } from "../support/worker.ts";

const host = (partition, key) => findNode(partition, { key }, { id: "host" });
const software = (partition, key, id = "software") => findNode(partition, { key }, { id, kind: "Software" });
const repeat = (width, make) => times(Math.floor(1_000 / width), make).flat();
const linked = (home) => (p) =>
  repeat(3, (n) => [host(p[0], n), software(p[1], n), findRel(p[home], "host", "software")]);

async function threePartitions() {
  const partitions = await api.partitions(3);
  await api.run(partitions.map((partition) => createNode(partition, {}, { kind: "Marker" })));
  return partitions;
}

/** Each is given three partitions and the ids of 50 nodes in the second. */
const SCANS = {
  "links at home with their first end": linked(0),
  "links at home with their second end": linked(1),
  "links at home in a third partition": linked(2),
  "links to real ids": (p, real) =>
    repeat(2, (n) => [host(p[(n % 2) * 2], n), findRel(p[(n % 2) * 2], "host", real[n % 50])]),
  "links whose home rotates": (p) =>
    repeat(3, (n) => [host(p[n % 3], n), software(p[(n + 1) % 3], n), findRel(p[n % 3], "host", "software")]),
  "links to a few shared nodes": (p) =>
    repeat(3, (n) => [host(p[0], n), software(p[1], n % 5), findRel(p[2], "host", "software")]),
  "links that repeat": (p) =>
    repeat(3, (n) => [host(p[0], n % 20), software(p[1], n % 4), findRel(p[2], "host", "software")]),
  "links that repeat, at home with an end": (p) =>
    repeat(3, (n) => [
      host(p[(n % 2) * 2], n % 20),
      software(p[1], n % 4),
      findRel(p[(n % 2) * 2], "host", "software"),
    ]),
  "links with a state": (p) =>
    repeat(3, (n) => [host(p[0], n), software(p[1], n), findRel(p[2], "host", "software", { state: { n } })]),
  "a chain through the partitions": (p) => [
    software(p[2], -1, "n-1"),
    ...repeat(2, (n) => [software(p[n % 3], n, `n${n}`), findRel(p[n % 3], `n${n}`, `n${n - 1}`)]),
  ],
  "a set after each link": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      software(p[1], n),
      findRel(p[2], "host", "software", { id: "link" }),
      set("link", { n }),
    ]),
  "a set on each linked node": (p) =>
    repeat(4, (n) => [host(p[0], n), software(p[1], n), findRel(p[2], "host", "software"), set("host", { n })]),
  "traversals beside the links": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      traverse("host", { key: "eth0" }, { id: "port", rel: { kind: "Has" } }, { kind: "Port" }),
      software(p[1], n),
      findRel(p[2], "port", "software"),
    ]),
  "nested traversals beside the links": (p) =>
    repeat(5, (n) => [
      host(p[0], n),
      traverse("host", { key: "eth0" }, { id: "port", rel: { kind: "Has" } }, { kind: "Port" }),
      traverse("port", { key: n }, { id: "address", rel: { kind: "Has" } }, { kind: "Address" }),
      software(p[1], n % 7),
      findRel(p[2], "address", "software"),
    ]),
  "a set on each shared node": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      software(p[1], n % 5),
      set("software", { seen: true }),
      findRel(p[0], "host", "software"),
    ]),
  "links that repeat with a state": (p) =>
    repeat(3, (n) => [
      host(p[0], n % 20),
      software(p[1], n % 4),
      findRel(p[2], "host", "software", { state: { up: true } }),
    ]),
  "links on links": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      software(p[1], n),
      findRel(p[2], "host", "software", { id: "link" }),
      findRel(p[0], "link", "host", { kind: "Notes" }),
    ]),
  "links with a state, and a set after each": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      software(p[1], n),
      findRel(p[2], "host", "software", { id: "link", state: { n } }),
      set("link", { up: true }),
    ]),
  "traversals along the links": (p) =>
    repeat(4, (n) => [
      host(p[0], n),
      software(p[1], n),
      findRel(p[2], "host", "software"),
      traverse("host", { key: n }, {}, { kind: "Software" }),
    ]),
};

describe("1,000 commands over three partitions take at most 20 calls", () => {
  test.each(Object.keys(SCANS))("%s, and their re-scan writes nothing", async (name) => {
    const partitions = await threePartitions();
    const real = ids(await api.run(times(50, (key) => software(partitions[1], `real ${key}`))));
    const batch = SCANS[name](partitions, real);
    const [first, again] = [await api.write(batch), await api.write(batch)];
    expect(first.body.filter(({ code }) => code >= 300)).toEqual([]);
    expect(again.body).toEqual(first.body.map((result) => (result.created ? { ...result, created: false } : result)));
    expect(first.usage.calls).toBeLessThanOrEqual(20);
    expect(again.usage.calls).toBeLessThanOrEqual(20);
    expect(again.usage.written).toBe(0);
  });

  test("creates and confirms", async () => {
    const [mine, theirs, links] = await threePartitions();
    const { body, usage } = await api.write(
      repeat(4, () => [
        createNode(mine, {}, { id: "a" }),
        createNode(theirs, {}, { id: "b" }),
        createRel(links, "a", "b"),
        confirm("b"),
      ]),
    );
    expect(codes(body)).toEqual(repeat(4, () => [200, 200, 200, 204]));
    expect(usage.calls).toBeLessThanOrEqual(20);
  });

  test("parallel relationships between a few pairs", async () => {
    const [mine, theirs, links] = await threePartitions();
    const pairs = times(10, (n) => [
      createNode(mine, {}, { id: `a${n}` }),
      createNode(theirs, {}, { id: `b${n}` }),
    ]).flat();
    const { body, usage } = await api.write([
      ...pairs,
      ...times(980, (port) => createRel(links, `a${port % 10}`, `b${port % 10}`, { state: { port } })),
    ]);
    expect(codes(body)).toEqual(times(1_000, () => 200));
    expect(usage.calls).toBeLessThanOrEqual(20);
  });

  test("traversals to nodes in other partitions", async () => {
    const partitions = await threePartitions();
    await api.run(linked(2)(partitions));
    const { body, usage } = await api.write(
      times(333, (n) => [
        host(partitions[0], n),
        traverse("host", { key: n }, { id: "software" }, { kind: "Software" }),
        confirm("software"),
      ]).flat(),
    );
    expect(body.filter(({ code, created }) => code >= 300 || created)).toEqual([]);
    expect(usage.calls).toBeLessThanOrEqual(20);
  });

  test("destroys of linked nodes", async () => {
    const partitions = await threePartitions();
    const made = ids(await api.run(linked(2)(partitions)));
    const { body, usage } = await api.write(made.filter((_, at) => at % 3 === 0).map((id) => destroy(id)));
    expect(codes(body)).toEqual(times(333, () => 204));
    expect(usage.calls).toBeLessThanOrEqual(20);
  });
});

describe("past the limit of calls", () => {
  const limited = apiWith({ CAIRN_MAX_CALLS: 30 });
  /** Each command needs the result of the one before it, in another partition. */
  const tower = (partitions) => [
    createNode(partitions[0], {}, { id: "base" }),
    createNode(partitions[1], {}, { id: "top" }),
    ...times(40, (n) => createRel(partitions[n % 3], "base", "top", { id: "top" })),
  ];

  test("commands that did not run get a transient error, and changed nothing", async () => {
    const { status, body, usage } = await limited.write(tower(await threePartitions()));
    const done = body.filter(({ code }) => code === 200).length;
    expect([status, usage.calls <= 30, done > 2, done < 42]).toEqual([200, true, true, true]);
    const unrun = { cmd: "create_rel", code: 503, transient: true, message: expect.stringContaining("limit of calls") };
    expect(body.slice(done)).toEqual(times(42 - done, () => unrun));
    expect(await api.related(body[0].id)).toHaveLength(done - 2);
  });

  test("retries with the same Idempotency-Key finish the batch, each command once", async () => {
    const [batch, key] = [tower(await threePartitions()), { "Idempotency-Key": "tower" }];
    let results = [];
    for (let attempt = 0; attempt < 20 && results.length < 42; attempt++) {
      const done = (await limited.write(batch, "", key)).body.filter(({ code }) => code === 200);
      expect(done.slice(0, results.length)).toEqual(results);
      results = done;
    }
    expect(results).toHaveLength(42);
    expect(await api.related(results[0].id)).toHaveLength(40);
  });
});

describe("traversals for one key with different states", () => {
  const scan = (p, follow) => times(30, (n) => [host(p[(n % 2) * 2], n), ...follow(n)]).flat();

  test.each([
    ["set by the traversal", (n) => [traverse("host", { key: "eth0", n }, {}, { kind: "Port" })]],
    ["set after it", (n) => [traverse("host", { key: "eth0" }, { id: "port" }, { kind: "Port" }), set("port", { n })]],
  ])("keep their results where one host has such a neighbour in another partition: %s", async (_, follow) => {
    const p = await threePartitions();
    await api.run([
      host(p[0], 10),
      createNode(p[1], { key: "eth0" }, { id: "port", kind: "Port" }),
      createRel(p[0], "host", "port"),
    ]);
    const results = await api.run(scan(p, follow));
    expect(results.filter(({ node, created }) => node && !created)).toHaveLength(1);
  });

  test("are not held up by such a host where the hosts share a partition, as a collector's do", async () => {
    const p = await threePartitions();
    const port = createNode(p[1], { key: "eth0" }, { id: "port", kind: "Port" });
    await api.run([host(p[0], 100), port, createRel(p[0], "host", "port")]);
    const { body, usage } = await api.write(
      times(300, (n) => [
        host(p[0], n),
        traverse("host", { key: "eth0", n }, {}, { kind: "Port" }),
        software(p[1], n),
      ]).flat(),
    );
    expect(body.filter(({ node, created }) => node && !created)).toHaveLength(1);
    expect(usage.calls).toBeLessThanOrEqual(20);
  });

  test("read rows in proportion to the batch even where they go in single file", async () => {
    const rowsFor = async (hosts) => {
      const p = await threePartitions();
      const batch = times(hosts, (n) => [
        host(p[0], n),
        software(p[1], "shared"),
        findRel(p[0], "host", "software"),
        traverse("host", { key: "app", n }, {}, { kind: "Software" }),
      ]);
      return (await api.write(batch.flat())).usage.read;
    };
    expect(await rowsFor(120)).toBeLessThan(3.5 * (await rowsFor(40)));
  });
});

test("a cascade takes one call for each partition that it reaches, and a few more", async () => {
  const [own, ...others] = await api.partitions(13);
  const links = others.flatMap((other) => [createNode(other, {}, { id: "far" }), createRel(other, "hub", "far")]);
  const [hub, ...made] = ids(await api.run([createNode(own, {}, { id: "hub" }), ...links]));
  expect((await api.write([destroy(hub)])).usage.calls).toBeLessThanOrEqual(others.length + 4);
  expect(await api.related(made[0])).toEqual([]);
  expect((await api.one(destroy(made[0], { cascade: false }))).code).toBe(204);
});
