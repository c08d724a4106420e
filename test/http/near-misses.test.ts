import { expect, test } from "vitest";
import { createNode, findNode, refusal } from "../support/commands.ts";
import { api } from "../support/worker.ts";

test.each([
  ...["dry-run", "dryrun", "dryRun", "DRY_RUN", "dry run", "dry", "dry_rn", "dry_rnu", "is_dry_run", "amp;dry_run"].map(
    (given) => [given, "dry_run"],
  ),
  ...["Atomic", "atomically", "atmoic", "atomic[]"].map((given) => [given, "atomic"]),
  ...["Source", "soruce", "sources"].map((given) => [given, "source"]),
  ["RUN", "run"],
])("a write with ?%s= is told of %s, and writes nothing", async (given, meant) => {
  const partition = await api.partition();
  const { body } = await api.write([createNode(partition)], `?${encodeURIComponent(given)}=true`);
  expect(body).toEqual(refusal(400, `there is no parameter "${given}"; did you mean "${meant}"?`));
  expect(await api.events(partition)).toEqual([]);
});

test("parameters that only resemble a guard are ignored", async () => {
  const query = "?urn=1&runs=1&run_id=1&resource=1&course=1&force=1&atom=1&=1&constructor=1";
  const [{ id }] = await api.run([createNode("Default")], query);
  expect(await api.exists(id)).toBe(true);
});

test.each([
  ["dry-run=true", 'did you mean "dry_run"?'],
  ["max_fraction=0.1", 'send "max_fraction" in the body'],
  ["maxFraction=0.1", 'send "max_fraction" in the body'],
])("a sweep with ?%s is refused, and destroys nothing", async (query, advice) => {
  const [partition, source] = [await api.partition(), crypto.randomUUID()];
  const [stays, goes] = [findNode(partition, { key: 1 }), findNode(partition, { key: 2 })];
  const [, { id }] = await api.run([stays, goes], `?source=${source}&run=1`);
  await api.run([stays], `?source=${source}&run=2`);
  const sweep = { partition, source, run: "2" };
  expect((await api.post(`/data/sweep?${query}`, sweep)).body).toEqual(refusal(400, advice));
  expect(await api.exists(id)).toBe(true);
  expect((await api.post("/data/sweep?unrelated=1", sweep)).body).toMatchObject({ nodes: 1 });
});

test.each(["dry_run=true", "dry_run", "dry-run=1", "dry_run=false&dry_run=true"])(
  "?%s is refused by routes that change data and have no dry run",
  async (query) => {
    const name = crypto.randomUUID();
    const token = { name, permissions: ["api/datastore/read"] };
    const { id } = (await api.post("/tokens", token)).body;
    const replies = [
      await api.post(`/data/partitions?${query}`, { name }),
      await api.post(`/tokens?${query}`, token),
      await api.send("DELETE", `/tokens/${id}?${query}`),
    ];
    for (const { body } of replies) expect(body).toEqual(refusal(400, "has no dry run"));
    expect((await api.get("/data/partitions")).body).not.toHaveProperty(name);
    expect((await api.get("/tokens")).body.filter((each) => each.name === name)).toMatchObject([{ id }]);
  },
);

test("dry_run is ignored where it is false, and by routes that only read", async () => {
  expect((await api.post("/data/partitions?dry_run=false", { name: crypto.randomUUID() })).status).toBe(200);
  expect((await api.post("/data/search?dry_run=true", { query: "SEARCH Host" })).status).toBe(200);
  expect((await api.get("/tokens?dry_run=true")).status).toBe(200);
});

test.each(["?x=1?dry_run=true", "?x=1;atomic=true"])(
  "a guard that is buried in another value, as in %s, is a 400",
  async (query) => {
    expect((await api.write([], query)).body).toEqual(refusal(400, "put & before it"));
  },
);
