import { expect, onTestFinished, test } from "vitest";
import { FORMER_A_HOP } from "../../src/query/past-hop.ts";
import { follow } from "../query/searching.ts";
import { bodyOf, later, merge } from "../rules/support.ts";
import { createNode, createRel, destroy, findNode, ids, LAYOUTS, refusal, set, times } from "../support/commands.ts";
import { api, apiAround, settle } from "../support/worker.ts";
import { asOf, changesOf, mark, rowsAsOf, searchReply, world } from "./support.ts";

const neighboursOf = async (id, time, client = api) =>
  (await client.read(id, `?traverse=:::&${asOf(time)}`)).relationships[":::"].map(({ node }) => node.id);

test("an element reads as it did, to the byte, from the time of a write until the next", async () => {
  const [partition] = (await world()).partitions;
  const typed = { types: { load: "float", seen: "date" } };
  const created = later();
  const [id] = ids(await api.run([createNode(partition, { name: "a", load: 3, seen: "2030-01-01" }, typed)]));
  const first = await api.get(`/data/nodes/${id}`);
  const changed = later();
  await api.run([set(id, { load: "high", more: [1] }, { void: ["seen"] })]);
  const second = await api.get(`/data/nodes/${id}`);
  const destroyed = later();
  await (await api.withToken({ name: "reaper" })).run([set(id, { name: "b" }), destroy(id)]);
  later();

  const at = (time, more = "") => api.get(`/data/nodes/${id}?${asOf(time)}${more}`);
  expect((await at(created - 1, "&flags=include_destroyed")).body).toEqual(refusal(404, "did not exist at"));
  for (const time of [created, changed - 1]) expect((await at(time)).text).toBe(first.text);
  for (const time of [changed, destroyed - 1]) expect((await at(time)).text).toBe(second.text);
  expect((await at(destroyed)).status).toBe(404);
  expect(second.body).not.toHaveProperty("destroyed_by");
  expect((await at(destroyed, "&flags=include_destroyed")).body).toMatchObject({ version: 3, destroyed_by: "reaper" });
  expect(await api.read(id, "?flags=include_destroyed")).toMatchObject({ destroyed_by: "reaper" });
});

test.each(LAYOUTS)(
  "a relationship %s is followed as it was, after merges and a cascade",
  async (_, home, one, other) => {
    const { partitions } = await world([], [], []);
    const nodes = [one, other, other, other].map((at, id) => createNode(partitions[at], {}, { id: `n${id}` }));
    const rels = [createRel(partitions[home], "n0", "n1", { id: "rel" }), createRel(partitions[other], "rel", "n0")];
    const [a, b, c, d, rel] = ids(await api.run([...nodes, ...rels]));
    const moments = [mark()];
    for (const step of [() => merge(b, c), () => merge(c, d), () => api.run([destroy(d)])]) {
      await step();
      moments.push(mark());
    }
    for (const [at, time] of moments.entries()) {
      const far = [b, c, d][at];
      expect((await neighboursOf(a, time)).sort()).toEqual(far ? [far, rel].sort() : []);
      if (!far) continue;
      expect([await neighboursOf(far, time), await neighboursOf(rel, time)]).toEqual([[a], [a]]);
      expect((await api.read(rel, `?${asOf(time)}`)).role2.id).toBe(far);
      if (far !== d) expect(await neighboursOf(d, time)).toEqual([]);
      if (far !== b) expect((await api.get(`/data/nodes/${b}?${asOf(time)}`)).body.merged_into).toBe(far);
    }
    expect((await api.read(rel, "?flags=include_destroyed")).destroyed_by).toBe("admin");
  },
);

test.each(["destroy", "merge"])(
  "a %s that has not reached the relationship's home yet does not change the past",
  async (what) => {
    const { partitions } = await world([], []);
    const [ends, home] = partitions;
    const nodes = ["a", "b", "c"].map((id) => createNode(ends, {}, { id }));
    const [a, b, c, rel] = ids(await api.run([...nodes, createRel(home, "a", "b")]));
    const time = mark();
    const cutOff = apiAround(({ partition }, call) =>
      partition === home ? Promise.reject(new Error("down")) : call(),
    );
    await (what === "merge" ? merge(b, c, cutOff) : cutOff.write([destroy(b)]));
    expect((await api.read(rel)).role2.id).toBe(b);
    const past = () => Promise.all([a, b, c].map((id) => neighboursOf(id, time)));
    expect(await past()).toEqual([[b], [a], []]);
    await settle(...partitions);
    expect(await past()).toEqual([[b], [a], []]);
  },
);

test("a chain that is destroyed while a search walks it is still walked whole", async () => {
  const { partitions } = await world([], []);
  const nodes = times(6, (at) => createNode(partitions[0], { at }, { id: `n${at}` }));
  const made = ids(
    await api.run([...nodes, ...times(5, (at) => createRel(partitions[at % 2], `n${at}`, `n${at + 1}`))]),
  );
  const [time, rels] = [mark(), made.slice(6)];
  const racing = apiAround(async ({ args }, call) => {
    if (args[0] === "hop" && rels.length > 0) await api.run([destroy(rels.shift())]);
    return call();
  });
  expect((await rowsAsOf(`LOOKUP "${made[0]}" EXPAND Runner::: SHOW at`, time, racing)).flat()).toEqual([
    0, 1, 2, 3, 4, 5,
  ]);
  expect(rels).toEqual([]);
});

test("a hub's past edges come once each, however its calls divide them", async () => {
  const [partition] = (await world()).partitions;
  const spokes = times(700, (at) => [
    createNode(partition, {}, { id: `n${at}` }),
    createRel(partition, "hub", `n${at}`),
  ]);
  const [hub, ...made] = ids(await api.run([createNode(partition, {}, { id: "hub" }), ...spokes.flat()]));
  const far = made.filter((_, at) => at % 2 === 0);
  const graph = async (time) => bodyOf(await api.get(`/data/nodes/${hub}/graph?max_nodes=200&${asOf(time)}`));
  const before = await graph(undefined);
  const time = mark();
  await api.run(far.filter((_, at) => at % 3 > 0).map((id) => destroy(id)));
  expect(await graph(time)).toEqual(before);
  expect(await neighboursOf(hub, time)).toEqual(far);

  const { edges } = FORMER_A_HOP;
  onTestFinished(() => void Object.assign(FORMER_A_HOP, { edges }));
  FORMER_A_HOP.edges = 30;
  await api.run([destroy(hub)]);
  expect(await graph(time)).toEqual(before);
  expect(await neighboursOf(hub, time)).toEqual(far);
  const counts = `LOOKUP "${hub}" EXPAND ::: SHOW NODECOUNT(TRAVERSE :::)`;
  expect((await rowsAsOf(counts, time)).flat()).toEqual([700, ...times(700, () => 1)]);
});

test("a relationship between partitions dates from when it could first be read", async () => {
  const [near, far] = (await world([], [])).partitions;
  const [a, b] = ids(await api.run([createNode(near), createNode(far)]));
  let whilePending = 0;
  const slow = apiAround(({ partition }, call) => {
    if (partition === far) whilePending = mark();
    return call();
  });
  const [rel] = ids(await slow.run([createRel(near, a, b)]));
  expect(await neighboursOf(a, whilePending)).toEqual([]);
  expect(await changesOf(near, { since: whilePending })).toMatchObject([{ type: "created", id: rel }]);
});

test("a search by key finds the nodes that had the key then, and reads only those that have it or have changed", async () => {
  const { partitions, client } = await world();
  const made = ids(await api.run(times(500, (key) => findNode(partitions[0], { key }))));
  const time = mark();
  await api.run([
    set(made[1], { key: "other" }),
    set(made[200], { key: 1 }),
    destroy(made[400]),
    findNode(partitions[0], { key: 400 }),
  ]);
  const query = "SEARCH Host WHERE key IN [1, 100, 400] SHOW #id";
  expect((await rowsAsOf(query, time, client)).flat()).toEqual([made[1], made[100], made[400]]);
  expect((await searchReply(query, time, client)).usage.read).toBe(29);
});

test("nodes that changed together go back together, reading each history page once", async () => {
  const { partitions, client } = await world();
  const made = ids(await api.run(times(300, () => createNode(partitions[0], { n: 0 }))));
  const time = mark();
  for (let n = 1; n <= 10; n++) await api.run(made.map((id) => set(id, { n })));
  const search = () => searchReply("SEARCH Host WHERE n > 0 SHOW #id", time, client);
  // The first search also reads the Catalog.
  expect((await search()).body[0].count).toBe(0);
  expect((await search()).usage).toEqual({ calls: 1, read: 319, written: 0 });
});

test("states that were large are taken back a few at a time", async () => {
  const { partitions, client } = await world();
  const made = [];
  for (const letter of "abcde")
    made.push(...ids(await api.run([createNode(partitions[0], { text: letter.repeat(900_000) })])));
  const time = mark();
  await api.run(made.map((id) => set(id, { text: "" })));
  const rows = await rowsAsOf('SEARCH Host SHOW len(text), extract(text, "^.")', time, client);
  expect(rows).toEqual([..."abcde"].map((letter) => [900_000, letter]));
});

test("later pages of a search keep its time, and currentTime() is that time", async () => {
  const { partitions, client } = await world();
  const made = ids(await api.run(times(2, (n) => createNode(partitions[0], { n }))));
  const time = mark();
  await api.run([set(made[1], { n: 7 })]);
  const query = "SEARCH Host SHOW n, (currentTime() - modified(#)) / 10000";
  const [first] = bodyOf(await client.post(`/data/search?limit=1&${asOf(time)}`, { query }));
  expect([first.results, (await follow(first, client)).body[0].results]).toEqual([[[0, 100]], [[1, 100]]]);
  expect(bodyOf(await client.get(`/data/kinds/Host?n=1&${asOf(time)}`))[0].count).toBe(1);
});

test("what has no past refuses as_of, and so does a misspelling of it", async () => {
  const { partitions, client } = await world();
  const [id] = ids(await api.run([createNode(partitions[0])], "?source=s&run=1"));
  const time = mark();
  for (const rest of ["SHOW sources(#)", "WHERE lastSeen(#) > 0", "ORDER BY missingSince(#)"]) {
    expect((await searchReply(`SEARCH Host ${rest}`, time, client)).body).toMatchObject(refusal(400, 'with "as_of"'));
  }
  for (const path of [
    `nodes/${id}/sources?as_of=1h`,
    "kinds?as_of=1h",
    `nodes/${id}?asOf=1h`,
    `nodes/${id}/graph?as_of=then`,
  ]) {
    expect((await api.get(`/data/${path}`)).body, path).toEqual(refusal(400, '"as_of"'));
  }
  expect((await client.post("/data/search", { query: "SEARCH Host", as_of: "1h" })).body).toMatchObject(
    refusal(400, "as_of"),
  );
});

test("an element as of its own time has that version, even if its partition's clock is ahead of the Worker's", async () => {
  const [partition] = (await world()).partitions;
  const [id] = ids(await api.run([createNode(partition)]));
  // Reading the present puts the partition's next write a millisecond ahead.
  await api.read(id, `?${asOf(later())}`);
  await api.run([set(id, { n: 1 })]);
  const element = await api.read(id);
  expect(Date.parse(element.modified)).toBeGreaterThan(Date.now());
  expect(await api.read(id, `?as_of=${encodeURIComponent(element.modified)}`)).toEqual(element);
  const query = `SEARCH IN "${partition}" Host SHOW currentTime() < modified(#) + 100000000`;
  expect(await rowsAsOf(query, Date.parse("2999-01-01"))).toEqual([[true]]);
});

test.each([
  ["?as_of=", "expected a time such as"],
  ["/graph?traversal=:Cable::", 'did you mean "traverse"'],
  ["/path?Traverse=:Cable::", 'did you mean "traverse"'],
])("%s is refused, since ignoring it would answer another question", async (rest, message) => {
  const [id] = ids(await api.run([createNode((await world()).partitions[0])]));
  expect((await api.get(`/data/nodes/${id}${rest}`)).body).toEqual(refusal(400, message));
});
