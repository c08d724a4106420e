import { listDurableObjectIds } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { codes, confirm, createNode, refusal, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const ID = expect.stringMatching(/^[0-9a-f]{24}$/);
const create = (body) => api.post("/data/partitions", body);
const list = async () => (await api.get("/data/partitions")).body;

test("Default exists from the start", async () => {
  expect(await list()).toEqual({ Default: ID });
});

test("callers who race to create a partition get one id, and other flags get 409", async () => {
  const flags = ["purge", "no_history"];
  const replies = await Promise.all(
    times(10, (n) => create({ name: "Raced", flags: n % 2 ? flags : flags.toReversed() })),
  );
  expect(replies.map(({ status, body }) => [status, body])).toEqual(times(10, () => [200, replies[0].body]));
  expect((await list()).Raced).toBe(replies[0].body);
  expect((await create({ name: "Raced", flags: ["purge"] })).body).toEqual(refusal(409, "flags"));
  expect((await create({ name: "Raced" })).status).toBe(409);
});

test.each(["Data Centre 1", "__proto__", "東京", 'a"b\\c', "a&b,c+d"])(
  "the name %j works wherever an id does, and replies give the id",
  async (name) => {
    const { body: partition } = await create({ name });
    expect(Object.entries(await list())).toContainEqual([name, partition]);
    const [made] = await api.run([createNode(name, {}, { id: "a" }), confirm("a", { partition })], "?source=s&run=1");
    expect(made.partition).toBe(partition);
    expect(await api.events(encodeURIComponent(name))).toHaveLength(2);
    expect((await api.post("/data/sweep", { partition: name, source: "s", run: "1" })).status).toBe(200);
  },
);

test.each([
  [{}, '"name" is missing'],
  [{ name: "" }, '"name"'],
  [{ name: "a".repeat(24) }, "look like an id"],
  [{ name: "A".repeat(24) }, "look like an id"],
  [{ name: "n".repeat(129) }, "128"],
  [{ name: "a\0b" }, '"name"'],
  [{ name: "\ud800" }, '"name"'],
  [{ name: "New", flags: ["purged"] }, /purged.*no_history/],
  [{ name: "New", flag: ["purge"] }, '"flags"'],
  [[], "an object"],
  ["{", "JSON"],
])("%j creates nothing", async (body, cause) => {
  const before = await list();
  expect((await create(body)).body).toEqual(refusal(400, cause));
  expect(await list()).toEqual(before);
});

test("a partition that does not exist is 404, and gets no storage", async () => {
  const before = await listDurableObjectIds(env.PARTITION);
  for (const partition of ["Nowhere", "default", `12345${"0".repeat(19)}`]) {
    expect(await api.one(createNode(partition))).toMatchObject(refusal(404, partition));
    expect((await api.get(`/data/events?partition=${partition}`)).status).toBe(404);
    expect((await api.post("/data/sweep", { partition, source: "s", run: "1" })).status).toBe(404);
  }
  const id = `12345${"0".repeat(14)}800016e41`;
  expect([(await api.one(confirm(id))).code, (await api.get(`/data/nodes/${id}/history`)).status]).toEqual([404, 404]);
  expect(await listDurableObjectIds(env.PARTITION)).toHaveLength(before.length);
});

test("a partition is usable as soon as it is created, also after a 404", async () => {
  const batch = [createNode("Late"), createNode("Default")];
  expect(codes((await api.write(batch)).body)).toEqual([404, 200]);
  await create({ name: "Late" });
  expect(codes((await api.write(batch)).body)).toEqual([200, 200]);
});
