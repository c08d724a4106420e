import { expect, test } from "vitest";
import { destroy } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { build, link, node, refusal, rest, rows, sets, world } from "./searching.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
const {
  partitions: [hidden],
} = await world();
const ids = await build([
  node(here, "App", "shop", { step: 1, summary: "sells" }),
  node(there, "Host", "active", { os: "linux" }),
  node(here, "Host", "standby"),
  node(there, "Host", "gone"),
  node(hidden, "Host", "covert"),
  node(here, "Rack", "rack"),
  link(here, "shop", "App:RunsOn:Host", "active", { live: true }),
  link(there, "shop", "App:RunsOn:Host", "standby", { live: false }),
  link(here, "shop", "App:RunsOn:Host", "gone", { live: false }),
  link(here, "shop", "App:RunsOn:Host", "covert", { live: true }),
  link(here, "active", "Host:StandsIn:Rack", "rack"),
]);
await api.run([destroy(ids.gone)]);

test.each([
  ["App STEP IN App:RunsOn ORDER BY live SHOW kind(#), live", '["RunsOn",false] ["RunsOn",true]'],
  ["App STEP IN : WHERE live STEP OUT Host:Host SHOW name", '["active"]'],
  ["App step in :RunsOn step out :Host: order by name show name", '["active"] ["standby"]'],
  ["Rack STEP IN : STEP OUT : SHOW name", '["active"] ["rack"]'],
  ["App STEP IN [exclude_current] : STEP OUT :Host SHOW name", ""],
  ["App STEP IN [exclude_current] : STEP OUT [include_destroyed] :Host SHOW name", '["gone"]'],
  ["App STEP IN [exclude_current] : SHOW #:App:.name, #:Host:Host.name, #:Host:Rack.name", '["shop","gone",null]'],
  ["[find_relationships] RunsOn WHERE live STEP OUT Host: SHOW name", '["active"]'],
  ["[find_relationships] StandsIn SHOW kind(#:Host:.#), #:Host:.#:RunsOn::.name", '["Host","shop"]'],
  ["App SHOW NODECOUNT(STEP IN :RunsOn WHERE live), NODES(TRAVERSE ::: WHERE os).name", '[1,["active"]]'],
  [
    "App WITH (STEP IN : AS r WHERE live STEP OUT Host: AS h) SHOW #r.live, #h.name, #h.#:::Rack.name",
    '[true,"active","rack"]',
  ],
  ["App AS apps WITH (TRAVERSE ::: WHERE NOT os AS h), step AS s SHOW #h.name, @s, kind(#h)", '["standby",1,"Host"]'],
  ["App WITH (step IN [1, step]) AS found SHOW @found", "[true]"],
  ['App SHOW sorted(hasRelationship(#:::Host, ":::Rack")), hasRelationship(#, ":::Rack")', "[[false,true],false]"],
  ['Rack SHOW keys(#:::Host), get(#:::Host, "absent", name)', '[["name","os"],"rack"]'],
  ["[suppress_default_links] App SHOW summary", '["shop",1,"sells"]'],
  ["App SHOW step, SUMMARY", '[1,"shop","sells"]'],
  ["App SHOW step, summary", '[1,"sells"]'],
  ["App TRAVERSE ::: SHOW name, len(name) PROCESSWITH WHERE @1 = 6 PROCESSWITH SHOW os, @0", '["linux","active"]'],
  ["Host SHOW name, kind(#) PROCESSWITH SHOW @1 PROCESSWITH countUnique()", '["Host",2]'],
  ["Host SHOW name ORDER BY @0 DESC", '["standby"] ["active"]'],
])("SEARCH %s", async (query, expected) => {
  expect((await rows(`SEARCH ${query}`, client)).map((row) => JSON.stringify(row)).join(" ")).toBe(expected);
});

test("a numbered column keeps its heading, also on later pages", async () => {
  const query = "SEARCH Host ORDER BY name SHOW upper(name) AS Name, #:::Rack.name PROCESSWITH SHOW @1 AS rack, @0";
  const [set] = await sets(query, "limit=1", client);
  expect([set.headings, ...(await rest(set, client))]).toEqual([
    ["rack", "Name"],
    ["rack", "ACTIVE"],
    [null, "STANDBY"],
  ]);
});

test("attributes of an element that is only a value are refused, and not null", async () => {
  for (const column of ["single(#:::).name", "keys(single(#:::))", "#[name]"]) {
    expect(await refusal(`SEARCH Rack SHOW ${column}`, "", client)).toMatch(/only straight from #/);
  }
});
