import { beforeEach, describe, expect, test } from "vitest";
import {
  codes,
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, rowCount } from "../support/worker.ts";

// The collector may write to `mine`, read `mine` and `shared`, and do nothing with `secret`.
let [mine, shared, secret, own, seen, hidden, collector] = [];
beforeEach(async () => {
  [mine, shared, secret] = await api.partitions(3);
  [own, seen, hidden] = ids(
    await api.run([mine, shared, secret].map((partition) => createNode(partition, { key: partition }))),
  );
  collector = await api.withToken({ write_partitions: [mine], read_partitions: [mine, shared] });
});

test("each command outside write_partitions gets 403, and the others run", async () => {
  const outside = [
    createNode(shared),
    findNode(shared, { key: shared }),
    set(seen, { n: 1 }),
    confirm(seen),
    destroy(seen),
    traverse(seen, { key: 1 }),
    createRel(shared, seen, seen),
    findRel(shared, seen, seen),
  ];
  expect(codes((await collector.write([...outside, confirm(own)])).body)).toEqual([...times(8, () => 403), 204]);
  for (const query of ["", "?dry_run=true", "?atomic=true"]) {
    expect(codes((await collector.write(outside, query)).body)).toEqual(times(8, () => 403));
  }
  expect((await collector.post("/data/sweep", { partition: shared, source: "s", run: "1" })).status).toBe(403);
  expect(await api.events(shared)).toHaveLength(1);
});

test("an empty list of partitions means none", async () => {
  const nobody = await api.withToken({ write_partitions: [], read_partitions: [] });
  expect([(await nobody.one(confirm(own))).code, (await nobody.get(`/data/nodes/${own}`)).status]).toEqual([403, 403]);
});

test.each([
  ["create_rel", createRel],
  ["find_or_create_rel", findRel],
])("%s needs write at home, and read or write at its ends", async (_, link) => {
  const { body } = await collector.write([
    link(shared, own, seen),
    link(mine, own, hidden),
    link(mine, hidden, own),
    link(mine, own, seen),
  ]);
  expect(codes(body)).toEqual([403, 403, 403, 200]);
  const writer = await api.withToken({ write_partitions: [mine, secret], read_partitions: [] });
  expect(codes((await writer.write([link(mine, own, hidden), link(mine, seen, own)])).body)).toEqual([200, 403]);
});

test("a find does not change what it meets in a partition that is only readable", async () => {
  const [rel] = ids(await api.run([createRel(shared, own, seen)]));
  const changes = (update) => [
    findRel(mine, own, seen, { state: { n: 1 }, update }),
    traverse(own, { key: shared, n: 1 }, { update }),
  ];
  expect(codes((await collector.write(changes(true))).body)).toEqual([403, 403]);
  expect(ids(await collector.run(changes(false)))).toEqual([rel, seen]);
  expect([(await api.read(rel)).version, (await api.read(seen)).version]).toEqual([1, 1]);
});

test("a cascade goes into any partition", async () => {
  const [rel] = ids(await api.run([createRel(secret, own, hidden)]));
  await collector.run([destroy(own)]);
  expect([await api.exists(rel), await api.exists(hidden)]).toEqual([false, true]);
});

test("no read route shows anything of a partition that the token may not read", async () => {
  const [toHidden, , visible] = ids(
    await api.run([createRel(mine, own, hidden), createRel(secret, own, seen), createRel(shared, own, seen)]),
  );
  for (const path of [`/data/nodes/${hidden}`, `/data/nodes/${hidden}/history`, `/data/events?partition=${secret}`]) {
    expect((await collector.get(path)).body).toEqual(refusal(403, "may not read"));
  }
  expect(await collector.related(own)).toMatchObject([{ node: { id: seen }, rel: { id: visible } }]);
  expect(Object.values((await collector.get("/data/partitions")).body).sort()).toEqual([mine, shared].sort());
  for (const path of [
    `/data/nodes/${toHidden}`,
    `/data/nodes/${seen}?traverse=:::`,
    `/data/events?partition=${mine}`,
  ]) {
    const { status, text } = await collector.get(path);
    expect([status, text.includes(secret.slice(0, 10))]).toEqual([200, false]);
  }
});

test("a traversal whose match the token may not read is refused, and neither shows nor duplicates it", async () => {
  await api.run([createRel(mine, own, hidden)]);
  const { body, text } = await collector.write([traverse(own, { key: secret }, { update: false })]);
  expect([body.code, text.includes(secret.slice(0, 10)), (await api.related(own)).length]).toEqual([403, false, 1]);
});

describe("a token that may only read a partition", () => {
  async function hubOver(nodes) {
    const [mine, theirs] = await api.partitions(2);
    const [hub] = ids(await api.run([createNode(mine)]));
    const made = ids(await api.run(nodes.map((state) => createNode(theirs, state))));
    const reader = await api.withToken({ write_partitions: [mine] });
    await reader.run(made.slice(-10).map((id) => createRel(mine, hub, id)));
    const find = (state) => traverse(hub, state, { update: false }, { match_keys: Object.keys(state) });
    return { theirs, made, reader, find };
  }

  test("uses up none of its key sets by traversing into it", async () => {
    const names = times(70, (n) => `key${n}`);
    const { theirs, made, reader, find } = await hubOver(
      times(10, (n) => Object.fromEntries(names.map((name) => [name, n]))),
    );
    expect(ids(await reader.run(names.slice(0, 60).map((name, n) => find({ [name]: n % 10 }))))).toEqual(
      times(60, (n) => made[n % 10]),
    );
    expect(await rowCount(theirs, "key_sets")).toBe(0);
  });

  test("finds the one neighbour, or several, among more nodes than one call reads", async () => {
    const text = "x".repeat(900_000);
    const [mine, theirs] = await api.partitions(2);
    const [hub] = ids(await api.run([createNode(mine)]));
    const made = [];
    for (const key of times(12, (n) => n)) made.push((await api.one(createNode(theirs, { key: key % 11, text }))).id);
    await api.run(made.map((id) => createRel(mine, hub, id)));
    const reader = await api.withToken({ write_partitions: [mine] });
    const { body } = await reader.write([1, 10, 0, 99].map((key) => traverse(hub, { key }, { update: false })));
    expect(body).toMatchObject([
      { node: { id: made[1] } },
      { node: { id: made[10] } },
      { ids: [made[0], made[11]] },
      { created: true },
    ]);
  });
});
