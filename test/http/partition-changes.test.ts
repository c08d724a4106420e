import { listDurableObjectIds, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { PartitionCache } from "../../src/catalog/partition-cache.ts";
import { DROP_STEP } from "../../src/partition/drop.ts";
import { INDEX_DELETION_STEP } from "../../src/partition/key-sets.ts";
import { stubOf } from "../../src/platform/rpc.ts";
import {
  codes,
  createNode,
  createRel,
  findNode,
  findRel,
  ids,
  LAYOUTS,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, apiAround, apiWith, evict, objectOf, passTime, rowCount, settle, stored } from "../support/worker.ts";

const pathOf = (partition) => `/data/partitions/${encodeURIComponent(partition)}`;
const show = async (partition) => (await api.get(pathOf(partition))).body;
const patch = (partition, changes) => api.send("PATCH", pathOf(partition), changes);
const drop = (partition, through = api) => through.send("DELETE", pathOf(partition));
const create = async (name, more = {}) => (await api.post("/data/partitions", { name, ...more })).body;
const search = (query, through = api) => through.get(`/data/search?query=${encodeURIComponent(query)}`);
const tablesOf = (partition) => stored(partition, "SELECT name FROM sqlite_master WHERE name NOT GLOB '_*'");
const catalog = () => env.CATALOG.getByName("catalog");

/** Does the work as another Worker would: this Worker's cache learns nothing of it. */
async function elsewhere(work) {
  const spies = ["evict", "update"].map((method) => vi.spyOn(PartitionCache.prototype, method).mockReturnValue());
  try {
    return await work();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

function lower(limits, values) {
  const usual = { ...limits };
  Object.assign(limits, values);
  onTestFinished(() => void Object.assign(limits, usual));
}

test("a partition shows its size, its counts and its settings, by name or id", async () => {
  const id = await create("Shown & told", { flags: ["purge"] });
  const empty = { id, name: "Shown & told", flags: ["purge"], bytes: 0, limit: 9_500_000_000, history_days: null };
  expect(await show(id)).toEqual({ ...empty, nodes: 0, relationships: 0, key_sets: [] });
  await api.run([findNode(id, { key: 1 }, { id: "a" }), createNode(id), createRel(id, "a", "a")]);
  const used = await show("Shown & told");
  const key_sets = [{ id: 1, kind: "Host", keys: ["key"] }];
  expect(used).toEqual({ ...empty, bytes: used.bytes, nodes: 2, relationships: 1, key_sets });
  expect(used.bytes).toBeGreaterThan(0);
});

test("only the admin may read, change or drop a partition, and a dry run is refused", async () => {
  const [partition, collector] = [await api.partition(), await api.withToken()];
  for (const [method, rest, body] of [
    ["GET", ""],
    ["PATCH", "", {}],
    ["DELETE", ""],
    ["DELETE", "/key_sets/1"],
  ]) {
    expect((await collector.send(method, pathOf(partition) + rest, body)).status).toBe(403);
    expect((await api.send(method, pathOf("Nowhere") + rest, body)).status).toBe(404);
    expect((await api.send(method, `${pathOf(partition)}${rest}?dry_run=true`, body)).status).toBe(
      method === "GET" ? 200 : 400,
    );
  }
});

test.each([
  [{ history_days: -1 }, "history_days"],
  [{ history_days: 1.5 }, "history_days"],
  [{ history_days: "30" }, "history_days"],
  [{ history_days: 36_501 }, "36500"],
  [{ history_day: 1 }, 'did you mean "history_days"'],
  [{ name: null }, '"name"'],
  [{ name: "a".repeat(24), history_days: 1 }, "look like an id"],
  [{ flags: [] }, "unknown field"],
])("PATCH with %j changes nothing", async (changes, cause) => {
  const partition = await api.partition();
  const before = await show(partition);
  expect((await patch(partition, changes)).body).toEqual(refusal(400, cause));
  expect(await show(partition)).toEqual(before);
});

test("Default can be neither renamed nor dropped", async () => {
  const { id } = await show("Default");
  for (const reply of [await drop("Default"), await drop(id), await patch(id, { name: "Other" })])
    expect(reply.body).toEqual(refusal(409, "Default"));
  expect((await patch("Default", { name: "Default" })).status).toBe(200);
});

describe("a rename", () => {
  test("keeps the id, the data and the other setting, and refuses a name that is taken", async () => {
    const [id] = [await create("Before"), await create("Taken")];
    const [node] = ids(await api.run([createNode("Before")]));
    await patch(id, { history_days: 5 });
    expect((await patch(id, { name: "Taken", history_days: 1 })).body).toEqual(refusal(409, "Taken"));
    expect((await patch("Before", { name: "After" })).body).toMatchObject({ id, name: "After", history_days: 5 });
    expect(codes((await api.write([createNode("Before"), createNode("After"), set(node, {})])).body)).toEqual([
      404, 200, 204,
    ]);
  });

  test("never lets a Worker that has cached the name reach the partition that had it", async () => {
    const uses = {
      write: (name) => api.write([createNode(name, { new: true })]),
      events: (name) => api.get(`/data/events?partition=${name}`),
      search: (name) => search(`SEARCH IN "${name}" Host`),
    };
    for (const [name, use] of Object.entries(uses)) {
      const old = await create(name);
      const [node] = ids(await api.run([createNode(name)]));
      await elsewhere(() => patch(old, { name: `old ${name}` }));
      await create(name);
      await evict(old);
      const { status, text } = await use(name);
      expect([status, text.includes(node), (await show(old)).nodes]).toEqual([200, false, 1]);
    }
    expect((await show("write")).nodes).toBe(1);
  });

  test("makes such a Worker's batch across partitions fail once, and only where it used the name", async () => {
    const [old, other] = [await create("Swapped"), await api.partition()];
    const batch = (partition) => [createNode(partition), createNode(other)];
    await api.run(batch("Swapped"));
    await elsewhere(() => patch(old, { name: "Swapped out" }));
    await create("Swapped");
    await api.run(batch(old));
    expect((await api.write(batch("Swapped"))).body[0]).toMatchObject(refusal(503, "renamed"));
    await api.run(batch("Swapped"));
    expect([(await show(old)).nodes, (await show("Swapped")).nodes]).toEqual([2, 1]);
  });

  test("leaves each token with the partitions that it had", async () => {
    const old = await create("Scoped");
    const scopedTo = (name) => api.withToken({ read_partitions: [name], write_partitions: [name] });
    const first = await scopedTo("Scoped");
    await first.run([createNode("Scoped")]);
    await elsewhere(() => patch(old, { name: "Rescoped" }));
    const fresh = await create("Scoped");
    const second = await elsewhere(() => scopedTo("Scoped"));
    passTime(1);
    expect(await second.one(createNode("Scoped"))).toMatchObject({ code: 200, partition: fresh });
    expect((await second.one(createNode("Rescoped"))).code).toBe(403);
    expect((await first.one(createNode("Scoped"))).code).toBe(403);
    expect(await first.one(createNode("Rescoped"))).toMatchObject({ code: 200, partition: old });
  });

  test("holds the old name until the object has heard, which the Catalog's alarm sees to", async () => {
    const id = await create("Held");
    await api.run([createNode(id)]);
    const dying = apiAround(() => Promise.reject(new Error("lost")));
    expect((await dying.send("PATCH", pathOf(id), { name: "Held on" })).status).toBe(503);
    expect(await create("Held")).toEqual(refusal(503, "giving up"));
    await runDurableObjectAlarm(catalog());
    expect(await create("Held")).toMatch(/^\w{24}$/);
  });
});

describe("a drop", () => {
  /** Relationships in every layout, each with one of `keeper` on it. Gives the elements that outlive a drop of `doomed`. */
  async function tangle(partitions, doomed, keeper, layouts = LAYOUTS) {
    const [kept, lost] = [[], []];
    const [anchor] = ids(await api.run([createNode(keeper)]));
    for (const [, home, first, second] of layouts) {
      const places = [first, second, home].map((at) => partitions[at]);
      const made = ids(
        await api.run([
          createNode(places[0], {}, { id: "a" }),
          createNode(places[1], {}, { id: "b" }),
          createRel(places[2], "a", "b", { id: "r" }),
          createRel(keeper, anchor, "r"),
        ]),
      );
      for (const [at, id] of made.entries())
        ((at < 2 ? places[at] === doomed : places.includes(doomed)) ? lost : kept).push(id);
    }
    return async function expectDropped() {
      for (const id of lost) expect(await api.exists(id), id).toBe(false);
      for (const id of kept) expect(await api.exists(id), id).toBe(true);
      const others = [...partitions, keeper].filter((partition) => partition !== doomed);
      const sum = (counts) => Promise.all(counts).then((all) => all.reduce((a, b) => a + b));
      const relationships = await sum(others.map(async (partition) => (await show(partition)).relationships));
      expect(await sum(others.map((partition) => rowCount(partition, "edges")))).toBe(2 * relationships);
      expect(await tablesOf(doomed)).toEqual([]);
    };
  }

  test.each([0, 1, 2])("of partition %i destroys the relationships that lead there, and those on them", async (at) => {
    const [keeper, ...partitions] = await api.partitions(4);
    const expectDropped = await tangle(partitions, partitions[at], keeper);
    expect((await drop(partitions[at])).status).toBe(204);
    await expectDropped();
    expect(await runInDurableObject(objectOf(partitions[at]), (_, { storage }) => storage.getAlarm())).toBeNull();
    expect([(await drop(partitions[at])).status, (await api.get(pathOf(partitions[at]))).status]).toEqual([404, 404]);
  });

  test("is finished by the alarms, whichever call the Worker dies at", async () => {
    let status = 503;
    let lastCall = 0;
    for (; status === 503; lastCall++) {
      const [keeper, ...partitions] = await api.partitions(4);
      const expectDropped = await tangle(partitions, partitions[1], keeper, [
        ["", 0, 1, 2],
        ["", 1, 0, 2],
      ]);
      let calls = 0;
      const dying = apiAround((_, call) => (calls++ < lastCall ? call() : Promise.reject(new Error("dead"))));
      ({ status } = await drop(partitions[1], dying));
      await evict(partitions[1]);
      await runDurableObjectAlarm(catalog());
      await settle(keeper, ...partitions);
      await runDurableObjectAlarm(catalog());
      await expectDropped();
    }
    expect([status, lastCall > 5]).toEqual([204, true]);
    expect(await runDurableObjectAlarm(catalog())).toBe(false);
  });

  test("goes through a hub in steps, and a request that runs out of calls can be sent again", async () => {
    lower(DROP_STEP, { elements: 8, edges: 10 });
    const [doomed, other] = [await create("Hubs"), await api.partition()];
    const nodes = ids(await api.run(times(40, () => createNode(doomed))));
    const [far] = ids(await api.run([createNode(other)]));
    await api.run([
      ...times(5_100, () => createRel(other, nodes[20], far)),
      ...nodes.map((node) => createRel(other, node, far)),
    ]);
    const statuses = [];
    do statuses.push((await drop("Hubs", apiWith({ CAIRN_MAX_CALLS: 16 }))).status);
    while (statuses.at(-1) === 503);
    expect([statuses[0], statuses.at(-1)]).toEqual([503, 204]);
    expect([(await show(other)).relationships, await rowCount(other, "edges")]).toEqual([0, 0]);
  });

  test("that is under way fails no other partition's reads or writes", async () => {
    const [doomed, other] = await api.partitions(2);
    const [near, far] = ids(await api.run([createNode(other), createNode(doomed, { key: 1 })]));
    const [neighbour] = ids(await api.run([createNode(other)]));
    await api.run([createRel(other, near, far), createRel(doomed, near, neighbour, { kind: "Uses" })]);
    const stalled = apiAround(({ method }, call) => (method === "work" ? Promise.reject(new Error("dead")) : call()));
    expect((await drop(doomed, stalled)).status).toBe(503);

    expect(await api.related(near)).toEqual([]);
    expect((await search(`SEARCH IN "${other}" Host TRAVERSE :::`)).status).toBe(200);
    expect((await api.get(`/data/nodes/${near}/graph`)).status).toBe(200);
    const remade = await api.run([traverse(near, { key: 1 }), findRel(other, near, neighbour, { kind: "Uses" })]);
    expect(remade.map(({ created }) => created)).toEqual([true, true]);
    expect((await drop(doomed)).status).toBe(204);
    expect(await api.related(near)).toHaveLength(2);
  });

  test("is final for Workers that have cached the partition, and frees the name", async () => {
    const old = await create("Again");
    const [node] = ids(await api.run([createNode("Again")]));
    const scoped = await api.withToken({ read_partitions: [old, "Default"], write_partitions: [old] });
    await elsewhere(() => drop("Again"));
    await evict(old);
    const fresh = await create("Again");
    expect(fresh).not.toBe(old);
    expect(await api.one(createNode("Again"))).toMatchObject({ code: 200, partition: fresh });
    expect(codes((await api.write([set(node, {}), createNode(old)])).body)).toEqual([404, 404]);
    expect((await stubOf(env.PARTITION, old).setRules({})).failure.code).toBe(404);
    expect(await tablesOf(old)).toEqual([]);
    expect((await scoped.one(createNode("Again"))).code).toBe(403);
    expect([(await search("SEARCH Host", scoped)).status, (await scoped.get("/data/kinds")).body]).toEqual([
      200,
      { Default: {} },
    ]);
  });

  test("does not fail a search of all partitions that had listed it", async () => {
    const doomed = await api.partition();
    await api.run([createNode(doomed, {}, { kind: "Raced" })]);
    const racing = apiAround(async ({ partition }, call) => {
      if (partition === doomed) await drop(doomed);
      return call();
    });
    expect((await search("SEARCH Raced", racing)).body).toMatchObject([{ count: 0 }]);
  });

  test("ends a long poll for its events", async () => {
    const partition = await api.partition();
    await api.events(partition);
    const poll = api.get(`/data/events?partition=${partition}&wait=25`);
    await scheduler.wait(50);
    await drop(partition);
    expect((await poll).status).toBe(404);
  });

  test("lets a restore take the id back", async () => {
    const partition = await api.partition();
    await api.run([createNode(partition)]);
    await drop(partition);
    const object = stubOf(env.PARTITION, partition);
    expect((await object.summary()).failure.code).toBe(404);
    await stubOf(env.CATALOG, "catalog").reclaimId(partition);
    await object.refresh();
    expect((await object.summary()).value).toMatchObject({ nodes: 0 });
  });
});

test("a key set that is dropped frees its index in steps, and is built anew by the next find", async () => {
  lower(INDEX_DELETION_STEP, { entries: 7 });
  const partition = await api.partition();
  const scan = (match_keys) => times(30, (key) => findNode(partition, { key, old: key }, { match_keys }));
  const nodes = ids(await api.run(scan(["key"])));
  await api.run([...scan(["old"]), createNode(partition, { old: 0 })]);
  const dropKeySet = (id) => api.send("DELETE", `${pathOf(partition)}/key_sets/${id}`);
  expect((await dropKeySet(2)).status).toBe(204);
  for (const id of [2, 3, "x"]) expect((await dropKeySet(id)).body).toEqual(refusal(404, "no key set"));
  await settle(partition);
  expect([await rowCount(partition, "matches"), await rowCount(partition, "shared_slots")]).toEqual([30, 0]);

  await api.run([set(nodes[1], { old: "changed" })]);
  await evict(partition);
  expect(await api.one(findNode(partition, { old: "changed" }, { match_keys: "old" }))).toMatchObject({ id: nodes[1] });
  expect((await show(partition)).key_sets.map(({ id }) => id)).toEqual([1, 3]);

  await api.send("PUT", `${pathOf(partition)}/rules`, { kinds: { Host: { identity: [["key"]] } } });
  expect((await dropKeySet(1)).body).toEqual(refusal(409, "identity set"));
});

test("a kind that has too many key sets says that one can be dropped, which makes room", async () => {
  const partition = await api.partition();
  const find = (n) => findNode(partition, { [`k${n}`]: 1 }, { match_keys: [`k${n}`] });
  await api.run(times(64, find));
  expect((await api.write([find(64)])).body).toMatchObject(refusal(400, "cairn partitions delete-key-set"));
  await api.send("DELETE", `${pathOf(partition)}/key_sets/1`);
  expect(await api.one(find(64))).toMatchObject({ created: true });
});

describe("placement", () => {
  test("listing, counting, searching, renaming and dropping make no object for an unused partition", async () => {
    const partition = await create("Unused");
    const reader = await api.withToken({ read_partitions: [partition] });
    for (const caller of [api, reader]) {
      for (const path of ["/data/partitions", "/data/kinds/Host"]) expect((await caller.get(path)).status).toBe(200);
      expect((await caller.get("/data/kinds")).body.Unused).toEqual({});
      expect((await search("SEARCH Host", caller)).status).toBe(200);
    }
    await show(partition);
    await patch(partition, { name: "Still unused" });
    await drop(partition);
    const objects = (await listDurableObjectIds(env.PARTITION)).map(String);
    expect(objects).not.toContain(String(env.PARTITION.idFromName(partition)));
  });

  test("a token's search sees the first write to a partition that it had found unused", async () => {
    const partition = await api.partition();
    const reader = await api.withToken({ read_partitions: [partition] });
    expect((await search("SEARCH Host", reader)).body).toMatchObject([{ count: 0 }]);
    await api.run([createNode(partition)]);
    expect((await search("SEARCH Host", reader)).body).toMatchObject([{ count: 1 }]);
  });

  test("a location goes with the first call to the object", async () => {
    const getByName = vi.fn((name, options) => env.PARTITION.getByName(name, options));
    const { body: id } = await apiWith({ PARTITION: { getByName } }).post("/data/partitions", {
      name: "Far",
      location: "oc",
    });
    expect(getByName.mock.calls).toEqual([[id, { locationHint: "oc" }]]);
    expect(await create("Nearer", { location: "mars" })).toEqual(refusal(400, "weur"));
  });
});
