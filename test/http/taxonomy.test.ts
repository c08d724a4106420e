import { expect, test } from "vitest";
import { build, link, node, world } from "../query/searching.ts";
import { createNode, destroy, refusal, times } from "../support/commands.ts";
import { api, apiAround } from "../support/worker.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
const secret = await api.partition();
const get = async (rest, who = client) => (await who.get(`/taxonomy/nodekinds${rest}`)).body;

const ids = await build([
  node(
    here,
    "Host",
    "web",
    { cpus: 4, load: 1, seen: "2030-01-01", os: null, owner: null },
    { types: { load: "float", seen: "date" } },
  ),
  node(here, "Host", "db", { cpus: 8, load: 0.5, ips: [], disks: {}, up: true, os: "Linux" }),
  node(there, "Host", "mail", { cpus: "2" }),
  node(there, "Software", "nginx"),
  node(here, "Former", "former"),
  node(here, "Host", "retired", { retired: true }),
  link(here, "web", "Client:Uses:Server", "db"),
  link(there, "web", "Host:Runs:Software", "nginx"),
  link(here, "web", "Now:Replaces:Then", "former"),
]);
await api.run([destroy(ids.former), destroy(ids.retired)]);

const HOST = {
  name: "Host",
  count: 3,
  attrs: [
    { name: "cpus", type: "integer", types: ["integer", "string"] },
    ...Object.entries({
      disks: "object",
      ips: "list",
      load: "float",
      name: "string",
      os: "string",
      owner: "null",
      seen: "date-time",
      up: "boolean",
    }).map(([name, type]) => ({ name, type })),
  ],
  rels: ["Client:Uses:Server:Host", "Host:Runs:Software:Software", "Server:Uses:Client:Host"].map((spec) => ({ spec })),
};

test("the kinds, attributes and relationships are those of the live nodes", async () => {
  expect(await get("")).toEqual(["Host", "Software"]);
  expect(await get("/Host")).toEqual(HOST);
  expect(await get(`?partition=${here}`)).toEqual(["Host"]);
  expect(await get(`/Host?partition=${there}`)).toMatchObject({ count: 1, attrs: [{ type: "string" }, {}], rels: [] });
  expect((await client.get("/api/v1.14/taxonomy/nodekinds")).body).toEqual(["Host", "Software"]);
});

test("a kind with no live node is a 404, and what BMC alone has is refused", async () => {
  for (const kind of ["Former", "host", "Runs"]) expect(await get(`/${kind}`)).toEqual(refusal(404, kind));
  expect(await get("/no%20kind")).toEqual(refusal(400, "the kind"));
  expect(await get("?format=info")).toEqual(refusal(400, '"format"'));
});

test("a token learns nothing of what it may not read", async () => {
  const before = await get("/Vault");
  await build([
    node(secret, "Vault", "vault"),
    node(secret, "Host", "spy", { cover: 1 }),
    link(here, ids.web, "Guard:Guards:Guarded", "vault"),
    link(secret, ids.web, "One:Bribes:Other", ids.db),
  ]);
  expect([await get(""), await get("/Host"), await get("/Vault")]).toEqual([["Host", "Software"], HOST, before]);
  expect(await get(`/Host?partition=${secret}`)).toEqual(refusal(404, "no partition"));
  expect((await get(`/Host?partition=${here}`, api)).rels).toContainEqual({ spec: "Guard:Guards:Guarded:Vault" });
});

test("a large kind is sampled across its age and its partitions, and the reply says so", async () => {
  const disk = (partition, state) => createNode(partition, state, { kind: "Disk" });
  await api.run([disk(there, { rare: 1 }), ...times(1_999, () => disk(here, { early: 1 }))]);
  expect(await get("/Disk")).not.toHaveProperty("sampled");
  await api.run(times(8_000, (at) => disk(here, at < 7_000 ? {} : { late: 1 })));
  let rowsRead = 0;
  const metered = apiAround(async (_, call) => {
    const reply = await call();
    rowsRead += reply.rows.read;
    return reply;
  });
  const body = await get(`/Disk?partition=${here}&partition=${there}`, metered);
  expect(body).toMatchObject({
    count: 10_000,
    sampled: 2_000,
    attrs: [{ name: "early" }, { name: "late" }, { name: "rare" }],
  });
  expect(rowsRead).toBeLessThan(10 * body.sampled);
});

test("lists that are cut say so too", async () => {
  const state = (first) => Object.fromEntries(times(700, (at) => [`a${first + at}`, 1]));
  await api.run(times(3, (at) => createNode(here, state(700 * at), { kind: "Wide" })));
  const { attrs, sampled } = await get("/Wide");
  expect([attrs.length, sampled]).toEqual([2_000, 3]);
});
