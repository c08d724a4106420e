import { expect, test } from "vitest";
import { bodyOf, later, merge } from "../rules/support.ts";
import { createNode, createRel, destroy, ids, refusal, set, times } from "../support/commands.ts";
import { api, DAY, runAlarm, settle } from "../support/worker.ts";
import { asOf, changesOf, changesReply, mark, rowsAsOf, searchReply, world } from "./support.ts";

const notKept = (reason) => refusal(410, new RegExp(`^history was not kept.*${reason}`));
const read = async (id, time, rest = "?") => (await api.get(`/data/nodes/${id}${rest}&${asOf(time)}`)).body;
const keepFor = async (partition, days) =>
  bodyOf(await api.send("PATCH", `/data/partitions/${partition}`, { history_days: days }));

test("without history, what has changed since is refused, and the rest is answered", async () => {
  const { partitions, client } = await world(["no_history"]);
  const [partition] = partitions;
  const [changed, disk] = ids(
    await api.run([createNode(partition, { n: 1 }), createNode(partition, { n: 1 }, { kind: "Disk" })]),
  );
  const since = mark();
  await api.run([set(changed, { n: 2 }), destroy(disk)]);
  const refused = notKept("its earlier versions are not stored");
  expect(await read(changed, since)).toEqual(refused);
  expect((await searchReply("SEARCH Host WHERE n = 1", since, client)).body).toEqual(refused);
  expect((await changesReply(partition, { since })).body).toEqual(refused);
  expect(await rowsAsOf("SEARCH Disk SHOW n", since, client)).toEqual([[1]]);
  expect(await changesOf(partition, { since, kind: "Disk" })).toMatchObject([{ type: "destroyed" }]);
  expect((await read(changed, mark())).state).toEqual({ n: 2 });
});

test.each(["destroyed", "merged"])(
  "a partition that purges refuses the kinds of which an element was %s since",
  async (how) => {
    const { partitions, client } = await world(["purge"]);
    const [partition] = partitions;
    const nodes = ["Host", "Host", "Disk"].map((kind) => createNode(partition, { n: 1 }, { kind }));
    const [gone, kept, disk] = ids(await api.run(nodes));
    const since = mark();
    await (how === "merged" ? merge(gone, kept) : api.run([destroy(gone)]));
    await api.run([set(disk, { n: 2 })]);
    const after = mark();
    const refused = notKept('the flag "purge"');
    expect(await read(gone, since)).toEqual(refused);
    expect((await searchReply("SEARCH Host", since, client)).body).toEqual(refused);
    expect((await changesReply(partition, { since })).body).toEqual(refused);
    expect([(await read(kept, since)).id, (await read(gone, after)).code]).toEqual([kept, 404]);
    expect(await rowsAsOf("SEARCH Disk SHOW n", since, client)).toEqual([[1]]);
    expect(await rowsAsOf("SEARCH Host SHOW #id", after, client)).toEqual([[kept]]);
    // Once the events have expired, nothing tells when it went.
    later(8 * DAY);
    await runAlarm(partition);
    expect((await searchReply("SEARCH Host", after, client)).body).toEqual(notKept("may have been destroyed"));
  },
);

test("a traversal is refused if a relationship or a far end was purged, but not for an unrelated partition", async () => {
  const [plain, purging, apart] = (await world([], ["purge"], [])).partitions;
  const nodes = [plain, plain, plain, purging, apart, apart].map((partition, at) =>
    createNode(partition, {}, { id: `n${at}` }),
  );
  const rels = [
    createRel(purging, "n0", "n1"),
    createRel(plain, "n2", "n3", { kind: "Uses" }),
    createRel(apart, "n4", "n5"),
  ];
  const [a, , c, d, e, f, rel] = ids(await api.run([...nodes, ...rels]));
  const time = mark();
  await api.run([destroy(rel), destroy(d), destroy(f)]);
  expect(await read(a, time, "/graph?")).toEqual(notKept("Runs have been destroyed"));
  expect(await read(c, time, "/graph?traverse=:Uses::")).toEqual(notKept("Host have been destroyed"));
  expect((await read(e, time, "/graph?")).nodes).toHaveLength(2);
  const limited = await api.withToken({ read_partitions: [plain] });
  expect(bodyOf(await limited.get(`/data/nodes/${a}/graph?${asOf(time)}`)).links).toEqual([]);
});

test("times before what `history_days` has erased are refused, even once it is raised, and later ones are exact", async () => {
  const { partitions, client } = await world();
  const [partition] = partitions;
  const [id] = ids(await api.run([createNode(partition, { n: 0 })]));
  const early = mark();
  await api.run([set(id, { n: 1 })]);
  const then = await api.read(id);
  later(3 * DAY);
  const recent = mark();
  await api.run([set(id, { n: 2 })]);
  await keepFor(partition, 2);
  await runAlarm(partition);
  await settle(partition);
  await keepFor(partition, null);

  const refused = notKept("its history starts at");
  expect(await read(id, early)).toEqual(refused);
  expect((await searchReply("SEARCH Host", early, client)).body).toEqual(refused);
  expect((await changesReply(partition, { since: early })).body).toEqual(refused);
  expect(await read(id, recent)).toEqual(then);
  expect(await changesOf(partition, { since: recent })).toMatchObject([{ changes: { n: { old: 1, new: 2 } } }]);
  await keepFor(partition, 0);
  expect(await read(id, mark())).toEqual(notKept('"history_days" is 0'));
});

test("a relationship remembers its last 99 moves", async () => {
  const [partition] = (await world()).partitions;
  const [near, ...far] = ids(await api.run(times(103, () => createNode(partition))));
  const [rel] = ids(await api.run([createRel(partition, near, far[0])]));
  const moments = [];
  for (let at = 0; at < 101; at++) {
    moments.push(mark());
    await merge(far[at], far[at + 1]);
  }
  for (const at of [0, 1]) expect(await read(rel, moments[at])).toEqual(notKept("too often"));
  for (const at of [2, 100]) expect((await read(rel, moments[at])).role2.id).toBe(far[at]);
});

test("a dropped partition is absent from the past too", async () => {
  const [kept, dropped] = (await world([], [])).partitions;
  const nodes = [kept, kept, dropped].map((partition, at) => createNode(partition, { n: at }, { id: `n${at}` }));
  const rels = [createRel(kept, "n0", "n1"), createRel(dropped, "n0", "n1"), createRel(kept, "n0", "n2")];
  const [a, , , rel] = ids(await api.run([...nodes, ...rels]));
  const time = mark();
  expect((await api.send("DELETE", `/data/partitions/${dropped}`)).status).toBeLessThan(300);
  await settle(kept);
  expect((await read(a, time, "/graph?")).links).toMatchObject([{ rel_id: rel }]);

  // The record of the relationship that led there still names that end.
  for (const [flag, when] of [
    ["", time],
    [", include_destroyed", undefined],
  ]) {
    const rows = (query) => rowsAsOf(`SEARCH FLAGS(no_segment${flag}) IN "${kept}" ${query}`, when);
    const rels = `SEARCH FLAGS(find_relationships${flag}) IN "${kept}" Runs`;
    expect(await rowsAsOf(`${rels} SHOW #:Run:.n`, when)).toEqual([[1], [null]]);
    expect(await rowsAsOf(`${rels} STEP OUT FLAGS(include_destroyed) Run: SHOW n`, when)).toEqual([[1]]);
    expect(await rows("Host TRAVERSE FLAGS(include_destroyed) ::: SHOW n")).toEqual([[0], [1]]);
    expect(await rows("Host SHOW NODECOUNT(TRAVERSE FLAGS(include_destroyed) :::)")).toEqual([[1], [1]]);
  }
});
