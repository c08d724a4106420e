import { describe, expect, test } from "vitest";
import { createNode, createRel, destroy, ids, refusal, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{6})?\+00:00$/);
const FLAG = "?flags=include_destroyed";

test("a node and a relationship have exactly their fields", async () => {
  const [{ id, partition }, rel] = await api.run([
    createNode("Default", { n: 1 }, { id: "a" }),
    createRel("Default", "a", "a"),
  ]);
  const common = { partition, types: {}, version: 1, created: TIME, modified: TIME, destroyed: null };
  expect(await api.read(id)).toEqual({ ...common, id, kind: "Host", state: { n: 1 } });
  expect(await api.read(rel.id)).toEqual({
    ...common,
    id: rel.id,
    kind: "Runs",
    state: {},
    role1: { role: "Runner", id, partition },
    role2: { role: "Run", id, partition },
  });
});

test.each([
  [[], 200],
  [["purge"], 404],
])("a destroyed element of a partition with flags %j is 404, and %i with include_destroyed", async (flags, status) => {
  const partition = await api.partition(flags);
  const made = await api.run([
    createNode(partition, { n: 1 }, { id: "a" }),
    createRel(partition, "a", "a", { state: { n: 1 } }),
  ]);
  await api.run([destroy(made[0].id)]);
  for (const { id } of made) {
    expect((await api.get(`/data/nodes/${id}`)).body).toEqual(refusal(404, id));
    expect(await api.get(`/data/nodes/${id}${FLAG}`)).toMatchObject({
      status,
      body: status === 200 ? { state: { n: 1 }, destroyed: TIME } : {},
    });
  }
});

describe("?traverse", () => {
  test.each([
    [":::", ["host", "disk", "owner", "runner"]],
    ["Runner:Runs:Run:Host", ["host"]],
    ["Runner:::", ["host", "disk", "owner"]],
    [":Runs::", ["host", "disk", "runner"]],
    ["::Runner:", ["runner"]],
    [":::Disk", ["disk"]],
    [":Run::", []],
    [":::Hos", []],
  ])("%s reaches %j", async (spec, names) => {
    const other = await api.partition();
    const [{ id }] = await api.run([
      createNode("Default", {}, { id: "a" }),
      ...["host", "owner", "runner"].map((name) => createNode(other, { name }, { id: name })),
      createNode("Default", { name: "disk" }, { id: "disk", kind: "Disk" }),
      createRel("Default", "a", "host"),
      createRel("Default", "a", "disk"),
      createRel(other, "a", "owner", { kind: "Owns" }),
      createRel(other, "runner", "a"),
    ]);
    expect((await api.related(id, spec)).map(({ node }) => node.state.name).sort()).toEqual(names.toSorted());
  });

  test("may be given several times, and lists every relationship of a hub", async () => {
    const [hub, , ...rels] = ids(
      await api.run([
        createNode("Default", {}, { id: "a" }),
        createNode("Default", {}, { id: "b" }),
        ...times(2_500, () => createRel("Default", "a", "b")),
      ]),
    );
    const { relationships } = await api.read(hub, "?traverse=:Runs::&traverse=:Owns::");
    expect(relationships[":Runs::"].map(({ rel }) => rel.id).sort()).toEqual(rels.sort());
    expect(relationships[":Owns::"]).toEqual([]);
  });
});

test.each([
  ["traverse=Runs", "role:"],
  ["traverse=::::", "role:"],
  ["traverse=:a%20b::", "a b"],
  ["flags=destroyed", "include_destroyed"],
])("?%s is a 400 that says what is expected", async (query, cause) => {
  const { id } = await api.one(createNode("Default"));
  expect((await api.get(`/data/nodes/${id}?${query}`)).body).toEqual(refusal(400, cause));
});
