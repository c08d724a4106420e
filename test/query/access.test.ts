import { expect, test } from "vitest";
import { createNode, destroy, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { ask, build, column, follow, link, node, refusal, sets } from "./searching.ts";

const [own, secret] = await api.partitions(2);
const client = await api.withToken({ read_partitions: [own], write_partitions: [own, secret] });
const ids = await build([
  ...["a", "b", "c"].map((name) => node(own, "Host", name)),
  link(own, "a", "One:Knows:Other", "b"),
]);

const QUERIES = [
  "SEARCH *",
  "SEARCH [include_destroyed] Host, Vault SHOW #id PROCESS WITH countUnique()",
  "SEARCH * TRAVERSE :::",
  "SEARCH * TRAVERSE [include_destroyed] :::",
  "SEARCH * TRAVERSE [find_relationships, include_destroyed] ::: SHOW #id",
  "SEARCH * WHERE name = 'a' EXPAND :::",
  "SEARCH * SHOW NODECOUNT(TRAVERSE :::), NODECOUNT(EXPAND [include_destroyed] :::)",
  "SEARCH * SHOW #:::.name, #:::.#id, #:.#id, #:::.#:::.#partition",
  "SEARCH * WHERE #:::Vault.name ORDER BY #:Guards.code",
];
const PATHS = [
  "/data/kinds",
  "/data/kinds/Vault",
  `/data/nodes/${ids.a}/graph?depth=5`,
  `/data/nodes/${ids.a}?relationships=true`,
];

const everything = (who) =>
  Promise.all(
    [...QUERIES.map((query) => ask(query, "", who)), ...PATHS.map((path) => who.get(path))].map(
      async (reply) => (await reply).body,
    ),
  );

const before = await everything(client);
const hidden = await build([
  node(secret, "Vault", "vault"),
  node(secret, "Vault", "former"),
  node(secret, "Host", "spy"),
  { ...link(own, ids.a, "Guard:Guards:Guarded", "vault"), id: "outward" },
  link(secret, ids.c, "Guard:Guards:Guarded", "vault", { code: 1 }),
  link(secret, ids.a, "One:Bribes:Other", ids.c),
  { ...link(secret, ids.b, "One:Bribes:Other", ids.c), id: "ended" },
  link(own, ids.a, "Guard:Guards:Guarded", "former"),
]);
await api.run([destroy(hidden.former), destroy(hidden.ended)]);

test("what is added in a partition that a token may not read changes none of its answers", async () => {
  expect(before.every((body) => !("code" in body))).toBe(true);
  expect(await everything(client)).toEqual(before);
  for (const [at, body] of (await everything(api)).entries()) expect(body).not.toEqual(before[at]);
});

test("a hidden hub does not even show as a truncated graph", async () => {
  await api.run(
    times(600, () => [createNode(secret, {}, { id: "n" }), link(secret, ids.b, "One:Hides:Other", "n")]).flat(),
  );
  expect(await everything(client)).toEqual(before);
});

test("a relationship of its own does not lead it to a hidden end", async () => {
  expect(await column(`LOOKUP "${hidden.outward}" SHOW #:.#id`, client)).toEqual([ids.a]);
});

test("LOOKUP and IN answer for a hidden thing as for one that does not exist", async () => {
  const absent = `${"a".repeat(10)}${"0".repeat(14)}`;
  for (const id of [hidden.vault, absent + hidden.vault.slice(24)]) {
    const { body, usage } = await ask(`LOOKUP "${id}"`, "", client);
    expect([body, usage.calls]).toEqual([[{ count: 0, offset: 0, results: [] }], 0]);
  }
  for (const partition of [secret, absent, "Default"]) {
    const message = `there is no partition "${partition}" that this token may read`;
    expect(await refusal(`SEARCH IN "${partition}" *`, "", client)).toBe(message);
    expect((await client.get(`/data/kinds?partition=${partition}`)).body).toMatchObject({ code: 404, message });
  }
  expect((await client.get(`/data/nodes/${hidden.vault}/graph`)).status).toBe(403);
});

test("a results_id works for the token that searched, and for no other", async () => {
  for (const tail of ["SHOW name", "SHOW name PROCESS WITH unique()"]) {
    const [first] = await sets(`SEARCH Host ${tail}`, "limit=1");
    expect([(await follow(first, client)).status, (await follow(first)).status]).toEqual([410, 200]);
  }
});
