import { beforeEach, expect, test } from "vitest";
import { createNode, createRel, ids, set, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";

let [open, secret, near, otherNear, far, otherFar] = [];
let reader = api;
beforeEach(async () => {
  [open, secret] = await api.partitions(2);
  [near, otherNear, far, otherFar] = ids(await api.run([open, open, secret, secret].map((each) => createNode(each))));
  reader = await api.withToken({ read_partitions: [open] });
});

const page = async (who, query) => (await who.get(`/data/events?partition=${open}&${query}`)).body;
const modified = async (who) => (await who.events(open)).filter(({ type }) => type === "modified");
const merge = async (id, into) => expect((await api.post("/data/merge", { id, into })).status).toBe(200);

test("the feed shows a merge only to a token that may read the end that it moved", async () => {
  const [rel] = ids(await api.run([createRel(open, near, far)]));
  await merge(far, otherFar);
  expect(await modified(reader)).toEqual([]);
  expect(await modified(await api.withToken({ read_partitions: [open, secret] }))).toMatchObject([{ id: rel }]);

  await scheduler.wait(5);
  await merge(near, otherNear);
  await api.run([set(rel, { port: 1 })]);
  const [hidden, ...shown] = (await modified(api)).filter(({ id }) => id === rel);
  expect([hidden, ...shown].map(({ attributes }) => attributes)).toEqual([[], [], ["port"]]);
  expect((await modified(reader)).filter(({ id }) => id === rel)).toEqual(shown);
});

test("a page is empty only at the end of the feed, however many hidden events come first", async () => {
  // Five such relationships are more than one call to the partition reads.
  const large = { text: "x".repeat(900_000) };
  await api.run(times(7, () => createRel(open, near, far, { state: large })));
  const { cursor } = await page(reader, "last=0");
  await merge(far, otherFar);
  expect((await page(reader, `after=${cursor}`)).events).toEqual([]);
  expect((await page(reader, `after=${cursor}`)).cursor).toBe((await page(api, "last=0")).cursor);

  const [id] = ids(await api.run([createNode(open)]));
  for (const query of ["limit=1", "wait=200"]) {
    expect(await page(reader, `after=${cursor}&${query}`)).toEqual({
      events: [expect.objectContaining({ type: "created", id })],
      cursor: expect.any(String),
    });
  }
});

test("a hidden event does not end a wait", async () => {
  await api.run([createRel(open, near, far)]);
  const waiting = page(reader, `after=${(await page(reader, "last=0")).cursor}&wait=200`);
  await merge(far, otherFar);
  const [id] = ids(await api.run([createNode(open)]));
  expect((await waiting).events).toMatchObject([{ type: "created", id }]);
});
