import { beforeEach, describe, expect, test } from "vitest";
import {
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  LAYOUTS,
  refusal,
  set,
  times,
} from "../support/commands.ts";
import { api, evict, settle } from "../support/worker.ts";

let partition = "";
beforeEach(async () => {
  partition = await api.partition();
});
const feed = async (query = "") => (await api.get(`/data/events?partition=${partition}${query}`)).body;

test("each change gives one event, in order, with the token's name", async () => {
  const [{ id }] = await (await api.withToken({ name: "scanner" })).run([
    findNode(partition, { key: 1, a: 1, b: 1 }, { id: "a" }),
    set("a", { key: 1, a: 2 }, { void: ["b", "absent"] }),
    findNode(partition, { key: 1, a: 2 }),
    confirm("a"),
    destroy("a"),
  ]);
  const common = { id, kind: "Host", time: expect.stringMatching(/^2.*\+00:00$/), by: "scanner" };
  expect(await feed()).toEqual({
    events: [
      { type: "created", ...common },
      { type: "modified", attributes: ["a", "b"], ...common },
      { type: "confirmed", ...common },
      { type: "destroyed", ...common },
    ],
    cursor: expect.any(String),
  });
});

test.each([1, 3, 4, 100])("pages of %i lose and repeat nothing, across batches and restarts", async (limit) => {
  const made = [];
  for (const size of [4, 1, 7]) {
    made.push(...ids(await api.run(times(size, () => createNode(partition)))));
    await evict(partition);
  }
  expect((await feed(`&limit=${limit}`)).events).toHaveLength(Math.min(limit, 12));
  expect(ids(await api.events(partition, limit))).toEqual(made);
});

test.each(LAYOUTS)(
  "a relationship %s has its events once, at home, under the name that caused them",
  async (_, ...layout) => {
    const partitions = await api.partitions(3);
    const [home, first, second] = layout.map((at) => partitions[at]);
    const [, b] = ids(
      await api.run([
        createNode(first, {}, { id: "a" }),
        createNode(second, {}, { id: "b" }),
        findRel(home, "a", "b"),
        findRel(home, "a", "b"),
      ]),
    );
    await (await api.withToken({ name: "janitor" })).run([destroy(b, { async: true })]);
    await settle(...partitions);
    const events = await Promise.all(partitions.map((id) => api.events(id)));
    expect(events.map((all) => all.filter(({ kind }) => kind === "Runs"))).toMatchObject([
      [
        { type: "created", by: "admin" },
        { type: "destroyed", by: "janitor" },
      ],
      [],
      [],
    ]);
  },
);

test("last starts that many events before the end, unless there is a cursor", async () => {
  const made = ids(await api.run(times(3, () => createNode(partition))));
  const lastOf = async (query) => ids((await feed(query)).events);
  expect([await lastOf("&last=0"), await lastOf("&last=2"), await lastOf("&last=9")]).toEqual([
    [],
    made.slice(1),
    made,
  ]);
  const { cursor } = await feed("&last=0");
  const { id } = await api.one(createNode(partition));
  expect(await lastOf(`&last=9&after=${cursor}`)).toEqual([id]);
});

describe("wait", () => {
  test("holds each request until there is an event", async () => {
    const polls = times(3, () => feed("&wait=100"));
    expect(await Promise.race([...polls, scheduler.wait(100)])).toBeUndefined();
    const { id } = await api.one(createNode(partition));
    expect(await Promise.all(polls)).toMatchObject(times(3, () => ({ events: [{ id }] })));
  });

  test("is not ended by a write that gives no event", async () => {
    const find = findNode(partition, { key: 1 });
    const { id } = await api.one(find);
    const poll = feed(`&wait=100&after=${(await feed()).cursor}`);
    await scheduler.wait(50);
    await api.run([find], "?source=s&run=1");
    await api.run([confirm(id)]);
    expect((await poll).events).toMatchObject([{ type: "confirmed" }]);
  });

  test("is ended by an event from the background", async () => {
    const [away, , rel] = ids(
      await api.run([
        createNode("Default", {}, { id: "a" }),
        createNode(partition, {}, { id: "b" }),
        createRel(partition, "a", "b"),
      ]),
    );
    const poll = feed(`&wait=100&after=${(await feed()).cursor}`);
    await api.run([destroy(away, { async: true })]);
    expect((await poll).events).toMatchObject([{ type: "destroyed", id: rel }]);
  });

  test("gives no events and the same cursor when the time is up", async () => {
    await api.run([createNode(partition)]);
    const { cursor } = await feed("&wait=100");
    expect(await feed(`&wait=0.05&after=${cursor}`)).toEqual({ events: [], cursor });
  });
});

test.each([
  "last=-1",
  "limit=0",
  "limit=-1",
  "limit=ten",
  "limit=1.5",
  "wait=-1",
  "wait=soon",
  "wait=1e9",
  "after=nonsense",
  "after=-1",
  "after=%00",
])("%s is a 400 that names the parameter", async (parameter) => {
  expect(await feed(`&${parameter}`)).toEqual(refusal(400, parameter.split("=")[0]));
});

test("a missing partition, and another partition's cursor, are a 400", async () => {
  expect((await api.get("/data/events")).body).toEqual(refusal(400, '"partition"'));
  await api.run([createNode(partition)]);
  const { cursor } = (await api.get("/data/events?partition=Default&limit=1")).body;
  expect(await feed(`&after=${cursor}`)).toEqual(refusal(400, "partition"));
});

test("a cursor that is sent back as `cursor` goes on from there", async () => {
  await api.run(times(2, () => createNode(partition)));
  const { cursor } = await feed("&limit=1");
  const rest = await feed(`&after=${cursor}`);
  expect(rest.events).toHaveLength(1);
  expect(await feed(`&cursor=${cursor}`)).toEqual(rest);
  expect(await feed(`&cursor=${cursor}&last=0`)).toEqual(rest);
});
