import { runInDurableObject } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { createNode, createRel, destroy, findNode, ids, set, times } from "../support/commands.ts";
import { api, apiWith, evict, objectOf } from "../support/worker.ts";
import { ask, build, column, follow, link, node, refusal, rest, sets, world } from "./searching.ts";

const SIZE = 24_000;
const {
  client,
  partitions: [partition, remote],
} = await world(2);
const hosts = [];
for (const half of [0, SIZE / 2]) {
  const states = times(SIZE / 2, (at) => ({ key: `k${half + at}`, n: half + at, site: "lab" }));
  hosts.push(...ids(await api.run(states.map((state) => findNode(partition, state)))));
}
await api.run([findNode(partition, { site: "lab", n: 5 }, { match_keys: ["site", "n"] })]);
const { hub, owner } = await build([
  node(remote, "Hub", "hub"),
  node(remote, "Owner", "owner"),
  link(remote, "hub", "Z:Z:Z", "owner"),
]);
for (const half of [0, SIZE / 2])
  await api.run(hosts.slice(half, half + SIZE / 2).map((host) => createRel(partition, host, hub)));

async function cost(query, parameters = "") {
  const { body, usage } = await ask(query, parameters, client);
  return { ...usage, count: body[0]?.count ?? body.message };
}

describe("a match index", () => {
  test.each([
    ['key = "k7"', 1],
    ['"k" + "7" = key AND n > 3', 1],
    ['key IN ["k1", "k20000", "none"]', 2],
    ['key = "k1" OR key = "k20000"', 2],
    ['n = 20000.0 AND site = "lab"', 1],
    ['key = "k7" AND NODECOUNT(TRAVERSE :::)', 1],
    [`#id = "${hosts[9]}"`, 1],
  ])("finds %s in a handful of rows", async (condition, count) => {
    const spent = await cost(`SEARCH Host WHERE ${condition}`);
    expect(spent).toMatchObject({ count, written: 0 });
    expect(spent.read).toBeLessThan(30);
  });

  test("is never made by a search", async () => {
    const keySets = () =>
      runInDurableObject(objectOf(partition), (_, { storage }) => storage.sql.exec("SELECT * FROM key_sets").toArray());
    const before = await keySets();
    expect(await cost("SEARCH Host WHERE n = 7")).toMatchObject({ count: 1, written: 0 });
    expect(await keySets()).toEqual(before);
  });

  test("serves a value that many share, and a long list, in steps", async () => {
    const other = await api.partition();
    await api.run([findNode(other, { key: "rare" }), ...times(19_000, () => createNode(other, { key: "common" }))]);
    expect((await sets(`SEARCH IN "${other}" Host WHERE key IN ["common", "rare"] SHOW 1`))[0].count).toBe(19_001);
    const list = times(8_000, (n) => `"k${n * 3}"`);
    expect((await cost(`SEARCH Host WHERE key IN [${list}] SHOW n`)).count).toBe(8_000);
  });

  test("finds a date-time by its ticks, and follows changes", async () => {
    const other = await api.partition();
    const [day, gone] = ids(
      await api.run([findNode(other, { key: "1970-01-01" }, { types: { key: "date" } }), findNode(other, { key: 1 })]),
    );
    const found = (condition, flags = "") => column(`SEARCH IN "${other}" ${flags} Host WHERE ${condition} SHOW #id`);
    expect(await found('key = 122192928000000000 AND key = time("1970-01-01")')).toEqual([day]);
    await api.run([destroy(gone), set(day, { key: ["a"] })]);
    expect([await found("key = 1"), await found("key = 1", "[include_destroyed]"), await found('key = ["a"]')]).toEqual(
      [[], [gone], [day]],
    );
  });
});

test("a filter reads each element once, in steps", async () => {
  const { count, read, calls } = await cost("SEARCH Host WHERE n >= 23990 SHOW n");
  expect(count).toBe(10);
  expect(read).toBeLessThan(SIZE + 50);
  expect(calls).toBeGreaterThan(3);
});

test.each([
  ["SHOW n", 1],
  ["WHERE site", 3],
  ["ORDER BY key DESC SHOW n", 3],
  ["SHOW n PROCESS WITH unique()", 1],
])("paging through SEARCH Host %s reads each element at most %i times", async (tail, most) => {
  let reply = await ask(`SEARCH Host ${tail}`, "limit=1100", client);
  const [seen, spent] = [new Set(), { read: 0, written: 0 }];
  for (; reply; reply = reply.body[0].next && (await follow(reply.body[0], client))) {
    for (const row of reply.body[0].results) seen.add(String(row));
    spent.read += reply.usage.read;
    spent.written += reply.usage.written;
  }
  expect(seen.size).toBe(SIZE);
  expect(spent.read).toBeLessThan((most + 0.02) * SIZE);
  expect(spent.written).toBeLessThan(10);
});

test("a traversal across partitions takes a few calls for a whole frontier", async () => {
  for (const [query, count] of [
    ["SEARCH Host TRAVERSE :::Hub TRAVERSE :::Host SHOW n", SIZE],
    ["SEARCH Host WHERE #:::Hub.#:::Owner.name = 'owner' SHOW n", SIZE],
    ["SEARCH Owner EXPAND ::: WHERE kind(#) = 'Host' SHOW n", SIZE],
  ]) {
    const spent = await cost(query);
    expect(spent.count).toBe(count);
    expect(spent.calls).toBeLessThan(40);
  }
  expect(await column("SEARCH Hub SHOW NODECOUNT(TRAVERSE :::)", client)).toEqual([SIZE + 1]);
  const [first] = await sets("SEARCH Hub SHOW EXPLODE #:::Host.n", "limit=9000", client);
  expect((await rest(first, client)).flat()).toEqual(times(SIZE, (n) => n));
});

test("the edges of a hub that a traversal does not follow are skipped", async () => {
  expect((await cost("SEARCH Hub TRAVERSE :::Owner")).read).toBeLessThan(60);
  const { body, usage } = await client.get(`/data/nodes/${hub}?relationships=true`);
  expect(body.relationships).toEqual(["Run:Runs:Runner:Host", "Z:Z:Z:Owner"]);
  expect(usage.read).toBeLessThan(60);
  expect(await column(`LOOKUP "${owner}" SHOW #:::.name`)).toEqual(["hub"]);
});

describe("work past a limit is a 400 that names it", () => {
  test("calls", async () => {
    const message = await refusal("SEARCH Host WHERE n < 0", "", apiWith({ CAIRN_MAX_CALLS: 3 }));
    expect(message).toMatch(/more than the limit of 3 calls/);
  });

  test("memory, which is then free again", async () => {
    expect(await refusal(`SEARCH Host ORDER BY key + "${"x".repeat(3_000)}"`, "", client)).toMatch(
      /limit of 64 MB of memory/,
    );
    expect((await cost(`SEARCH Host ORDER BY key + "${"x".repeat(1_000)}"`)).count).toBe(SIZE);
  });

  test("memory that other searches hold is a 429 instead, and one gets through", async () => {
    const replies = await Promise.all(
      times(2, () => ask(`SEARCH Host ORDER BY key + "${"x".repeat(2_300)}" SHOW n`, "", client)),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 429]);
  });

  test("relationships followed", async () => {
    const query = "SEARCH Host WHERE n < 2000 AND NODECOUNT(EXPAND :::)";
    expect(await refusal(query, "", client)).toMatch(/limit of (20,000,000 relationships|64 MB)/);
  });

  test("elements to read, before any is", async () => {
    const other = await api.partition();
    await api.run([createNode(other)]);
    await runInDurableObject(
      objectOf(other),
      (_, state) => void state.storage.sql.exec("UPDATE kinds SET live = 5000001, next = 6000000"),
    );
    await evict(other);
    expect(await refusal(`SEARCH IN "${other}" Host WHERE n`)).toMatch(/limit of 5,000,000 elements/);
  });
});

test("the relationships of a hub that is being destroyed are gone at once", async () => {
  const other = await api.partition();
  const { centre } = await build([node(other, "Hub", "centre")]);
  await api.run(times(50, () => [createNode(other, {}, { id: "n" }), createRel(other, "n", centre)]).flat());
  await api.run([destroy(centre, { async: true }), destroy(hub, { async: true })]);
  for (const query of [
    `SEARCH IN "${other}" [find_relationships] *`,
    `SEARCH IN "${other}" * TRAVERSE :::`,
    `SEARCH IN "${partition}" Host TRAVERSE :::`,
  ]) {
    expect(await column(query)).toEqual([]);
  }
});
