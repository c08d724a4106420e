import { beforeEach, describe, expect, test } from "vitest";
import {
  codes,
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

let key = {};
beforeEach(() => {
  key = { "Idempotency-Key": crypto.randomUUID() };
});

describe.each([
  ["one partition", 1],
  ["three partitions", 3],
])("a batch over %s with an Idempotency-Key", (_, count) => {
  async function setUp() {
    const partitions = await api.partitions(count);
    const [first, second = first, third = first] = partitions;
    const batch = [
      createNode(first, {}, { id: "a" }),
      findNode(second, { key: 1 }, { id: "b" }),
      findRel(third, "a", "b"),
      createRel(first, "b", "a"),
      traverse("a", { key: 1, n: 1 }),
      set("a", { n: 1 }, { if_version: 2 }),
      confirm("a"),
      destroy("b"),
    ];
    return {
      partitions,
      batch,
      events: async () => (await Promise.all(partitions.map((id) => api.events(id)))).flat(),
    };
  }

  test("gets its first answer again and writes nothing, after other writes and a restart", async () => {
    const { partitions, batch } = await setUp();
    const first = await api.write(batch, "", key);
    expect(codes(first.body)).toEqual([200, 200, 200, 200, 200, 409, 204, 204]);
    await api.run([set(first.body[0].id, { later: true })]);
    for (const partition of partitions) await evict(partition);
    expect(await api.write(batch, "", key)).toMatchObject({ text: first.text, usage: { written: 0 } });
  });

  test("runs once where its copies arrive together", async () => {
    const { batch, events } = await setUp();
    const replies = await Promise.all(times(10, () => api.write(batch, "", key)));
    expect(replies.map(({ body }) => body)).toEqual(times(10, () => replies[0].body));
    expect(codes(replies[0].body)).toEqual([200, 200, 200, 200, 200, 409, 204, 204]);
    expect(await events()).toHaveLength(9);
  });
});

test("an answer that changed nothing is also given again", async () => {
  const partition = await api.partition();
  const { id } = await api.one(findNode(partition, { key: 1, n: 1 }));
  const rescan = () => api.write([findNode(partition, { key: 1, n: 1 })], "", key);
  const first = await rescan();
  await api.run([destroy(id)]);
  expect(await rescan()).toMatchObject({ text: first.text, usage: { written: 0 } });
});

test("a 404 for a partition is given again after the partition is created", async () => {
  const write = () => api.write([createNode("Afterwards")], "", key);
  const first = await write();
  await api.post("/data/partitions", { name: "Afterwards" });
  expect(await write()).toMatchObject({ status: 404, text: first.text });
});

test("an atomic batch that failed fails again, though it would now succeed", async () => {
  const { id } = await api.one(createNode("Default"));
  const write = () => api.write([confirm(id), set(id, { n: 2 }, { if_version: 2 })], "?atomic=true", key);
  expect(codes((await write()).body)).toEqual([424, 409]);
  await api.run([set(id, { n: 1 })]);
  expect(codes((await write()).body)).toEqual([424, 409]);
});

test("the same key with another body is 422, in whatever partition", async () => {
  const partition = await api.partition();
  await api.write([createNode("Default")], "", key);
  const { status, body } = await api.write([createNode(partition)], "", key);
  expect([status, body, await api.events(partition)]).toEqual([422, refusal(422, "Idempotency-Key"), []]);
});

test("nothing is de-duplicated by body alone, or across tokens of one name", async () => {
  const [partition, first, second] = [await api.partition(), await api.withToken(), await api.withToken()];
  for (const [caller, headers] of [
    [first, {}],
    [first, {}],
    [first, key],
    [first, { "Idempotency-Key": "other" }],
    [second, key],
  ]) {
    await caller.write([createNode(partition)], "", headers);
  }
  expect(await api.events(partition)).toHaveLength(5);
});

test("a dry run leaves its key free for the real run", async () => {
  const partition = await api.partition();
  for (const query of ["?dry_run=true", ""]) await api.write([createNode(partition)], query, key);
  expect(await api.events(partition)).toHaveLength(1);
});

test.each([0, 257])("a key of %i characters is a 400", async (length) => {
  expect((await api.write([], "", { "Idempotency-Key": "k".repeat(length) })).body).toEqual(
    refusal(400, "Idempotency-Key"),
  );
});
