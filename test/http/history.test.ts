import { expect, test } from "vitest";
import { confirm, createNode, createRel, destroy, ids, refusal, set, times } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

const history = (id, query = "") => api.get(`/data/nodes/${id}/history${query}`);

async function pagesOf(path) {
  const { body, headers } = await api.get(path);
  const next = /^<(?:https:\/\/cairn\.test)?(.*)>; rel="next"$/.exec(headers.get("Link") ?? "")?.[1];
  return [body.map(({ version }) => version), ...(next ? await pagesOf(next) : [])];
}

test.each(["node", "relationship"])("a %s's history has each change, newest first", async (element) => {
  const [other, state] = [await api.partition(), { a: 1, b: null }];
  const [node, rel] = ids(
    await api.run([createNode("Default", state, { id: "a" }), createRel(other, "a", "a", { state })]),
  );
  const id = element === "node" ? node : rel;
  await (await api.withToken({ name: "scanner" })).run([
    set(id, { a: null, c: 3 }),
    confirm(id),
    set(id, { c: 3 }, { void: ["b"] }),
  ]);
  const { created, modified } = await api.read(id);
  expect((await history(id)).body).toEqual([
    { version: 3, time: modified, by: "scanner", changes: { b: { old: null } } },
    { version: 2, time: expect.any(String), by: "scanner", changes: { a: { old: 1, new: null }, c: { new: 3 } } },
    { version: 1, time: created, by: "admin", changes: { a: { new: 1 }, b: { new: null } } },
  ]);
});

test("a long history comes in pages that a Link header joins", async () => {
  const { id, partition } = await api.one(createNode("Default"));
  for (const from of [0, 600]) {
    await api.run(times(600, (n) => set(id, { n: from + n })));
    await evict(partition);
  }
  const versions = times(1_201, (n) => 1_201 - n);
  expect(await pagesOf(`/data/nodes/${id}/history`)).toEqual([versions.slice(0, 1_000), versions.slice(1_000)]);
  expect(await pagesOf(`/api/v1.2/data/nodes/${id}/history?limit=600`)).toEqual([
    versions.slice(0, 600),
    versions.slice(600, 1_200),
    [1],
  ]);
  expect(await pagesOf(`/data/nodes/${id}/history?limit=1201`)).toHaveLength(2);
});

test("a destroyed element keeps its history, and a purged one loses it at once", async () => {
  const replies = [];
  for (const partition of [await api.partition(), await api.partition(["purge"])]) {
    const [id] = ids(await api.run([createNode(partition, { n: 1 }, { id: "a" }), set("a", { n: 2 }), destroy("a")]));
    replies.push(await history(id));
  }
  expect(replies).toMatchObject([{ status: 200, body: [{ version: 2 }, { version: 1 }] }, { status: 404 }]);
});

test("with no_history only the present is known, and events are still given", async () => {
  const partition = await api.partition(["no_history"]);
  const [id] = ids(await api.run([createNode(partition, { n: "first" }, { id: "a" }), set("a", { n: "second" })]));
  expect((await history(id)).body).toEqual([
    { version: 2, time: expect.any(String), by: null, changes: { n: { new: "second" } } },
  ]);
  expect(await api.events(partition)).toHaveLength(2);
});

test.each(["limit=0", "limit=all", "after=nonsense", "after=-1"])(
  "%s is a 400 that names the parameter",
  async (parameter) => {
    const { id } = await api.one(createNode("Default"));
    expect((await history(id, `?${parameter}`)).body).toEqual(refusal(400, parameter.split("=")[0]));
  },
);

test("another element's cursor is a 400", async () => {
  const [a, b] = ids(await api.run([createNode("Default"), createNode("Default")]));
  await api.run([set(a, { n: 1 }), set(a, { n: 2 })]);
  const { search } = new URL(
    /<(.*)>/.exec((await history(a, "?limit=1")).headers.get("Link"))[1],
    "https://cairn.test",
  );
  expect((await history(b, search)).body).toEqual(refusal(400, "after"));
});
