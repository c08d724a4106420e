import { expect, test } from "vitest";
import { ask, build, node, world } from "../query/searching.ts";
import { createNode, refusal, times } from "../support/commands.ts";

const {
  client,
  partitions: [partition],
} = await world();
const targets = async (query, more = "") => (await ask(query, `format=prometheus${more}`, client)).body;

await build([
  node(partition, "Host", "web", {
    os: 'a "b"\n\t',
    cpus: 4,
    tags: ["x", 1],
    ips: ["10.0.0.5", "2001:db8::1", "[::1]:80"],
  }),
  node(partition, "Host", "db:9187", { os: null, disks: { sda: 1 }, ips: [] }),
  node(partition, "Printer", "lobby/2", { __address__: "elsewhere" }),
]);

test("a row is a target and its labels, which are text under names that Prometheus takes", async () => {
  const query = 'SEARCH Host SHOW name, os, cpus AS "2 cpus", tags, disks, kind(#), 9007199254740993 AS __meta_n';
  const reply = await client.get(`/data/search?format=prometheus&query=${encodeURIComponent(query)}`);
  const common = { kind: "Host", __meta_n: "9007199254740993" };
  expect([reply.headers.get("Content-Type"), reply.body]).toEqual([
    "application/json; charset=utf-8",
    [
      { targets: ["web"], labels: { os: 'a "b"\n\t', _2_cpus: "4", tags: "x,1", ...common } },
      { targets: ["db:9187"], labels: { disks: '{"sda":1}', ...common } },
    ],
  ]);
  expect(await targets("SEARCH Nothing SHOW name")).toEqual([]);
});

test("a list is several targets, and `port` completes those that have none", async () => {
  expect(await targets("SEARCH Host WHERE ips SHOW ips", "&port=9100")).toEqual([
    { targets: ["10.0.0.5:9100", "[2001:db8::1]:9100", "[::1]:80"], labels: {} },
  ]);
});

test.each([
  ["SEARCH Host SHOW ips, name", "", "db:9187"],
  ["SEARCH Host SHOW missing", "", "leave such rows out with WHERE"],
  ["SEARCH Printer SHOW name", "", "lobby/2"],
  ["SEARCH Printer SHOW '00:1b:44:11:3a:b7'", "", "is not a host"],
  ["SEARCH Printer SHOW 'lobby:99999'", "", "is not a host"],
  ["SEARCH Printer", "", "needs SHOW"],
  ["SEARCH Printer SHOW 'lobby', *", "", "no *"],
  ["SEARCH Host SHOW name, #id, os AS id", "", 'would both be "id"'],
  ["SEARCH Host SHOW name, #", "", "needs a name"],
  ["SEARCH Host SHOW name", "&limit=1", "the whole list"],
  ["SEARCH Host SHOW name", "&offset=1", "the whole list"],
])("%s%s is refused, and no target is left out in silence", async (query, more, message) => {
  expect(await targets(query, more)).toMatchObject(refusal(400, message));
});

test("the list goes past a page of results, and is refused where it would be cut", async () => {
  await client.run(
    times(300, (at) => createNode(partition, { name: `n${at}`, text: "x".repeat(3_000) }, { kind: "Many" })),
  );
  expect(await targets("SEARCH Many, Host SHOW name")).toHaveLength(302);
  const wide = `SEARCH Many SHOW name, ${times(8, (at) => `text AS t${at}`)}`;
  expect(await targets(wide)).toEqual(refusal(400, "do not fit one reply"));
});
