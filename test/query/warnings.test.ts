import { expect, test } from "vitest";
import { ask, build, link, node, refusal, rows, sets, world } from "./searching.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
const {
  partitions: [hidden],
} = await world();
const web = {
  os: "Linux",
  cpus: 8,
  ips: ["10.0.0.5"],
  seen: "2026-01-01T08:00:00Z",
  load: "5%",
  ram: "8",
  ip: "10.0.0.5/24",
  mixed: 1,
};
await build([
  node(here, "Host", "web", web, { types: { seen: "date-time" } }),
  node(there, "Host", "idle", { mixed: "1", Ram: 4 }),
  node(there, "Software", "nginx", { version: "1", "app.tier": "web" }),
  node(there, "Software", "libc"),
  link(here, "web", "Host:Runs:Software", "nginx"),
  link(there, "nginx", "User:Needs:Used", "libc"),
  node(there, "Licence", "bsd"),
  link(there, "nginx", "Work:Terms:Licence", "bsd"),
  ...Array.from({ length: 10 }, (_, n) => [
    node(here, "Port", `eth${n}`),
    link(here, `eth${n}`, "Port:Patch:Port", "eth0"),
  ]).flat(),
  node(here, "Rack", "r1", { code: "ab", number: 7 }, { cmd: "find_or_create_node", match_keys: ["code"] }),
  node(here, "Rack", "r2", { code: "CD", number: 8 }, { cmd: "find_or_create_node", match_keys: ["number"] }),
  node(hidden, "Vault", "vault"),
  node(hidden, "Host", "covert", { Secret: 1 }),
  link(hidden, "web", "Client:Unlocks:Keeper", "vault"),
]);

const warnings = async (query) => (await sets(query, "", client))[0].warnings;

test.each(
  Object.entries({
    "SEARCH Hosts": 'kind "Hosts"; did you mean Host?',
    "SEARCH Host, software": "did you mean Software?",
    "SEARCH SoftwareInstance": "did you mean Software?",
    "SEARCH Runs": "that is a kind of relationship",
    "SEARCH [find_relationships] Run": "did you mean Runs?",
    'SEARCH Host WHERE name LIKE "%web%"': 'a regular expression: MATCHES regex "web"',
    'SEARCH Host WHERE name NOT LIKE "web.%"': 'MATCHES regex "^web\\."',
    'SEARCH Host WHERE name = "%eb"': 'MATCHES regex "eb$"',
    'SEARCH Host WHERE OS = "Linux"': 'attribute "OS"; did you mean "os"?',
    "SEARCH Host WHERE OS = none": 'did you mean "os"?',
    "SEARCH Host SHOW #:Runs::.Version": 'did you mean "version"?',
    'SEARCH Host WHERE cpus = "8"': '"cpus" is a number, but is compared with text',
    "SEARCH Host WHERE ram > 4": "toNumber()",
    'SEARCH Host WHERE ips = "10.0.0.5"': "put the item before IN",
    'SEARCH Host WHERE seen > "last week"': 'write a time as "2030-01-01"',
    'SEARCH Host WHERE modified(#) > "1/2/2025"': "modified() is a time",
    'SEARCH Host WHERE os HAS SUBSTRING ["Linux"]': "not a list",
    'SEARCH Software WHERE app.tier = "web"': 'did you mean $"app.tier"?',
    "SEARCH Host ORDER BY threads SHOW cpus * 2 AS threads": "put ORDER BY after SHOW",
    "SEARCH Host SHOW sum(ram)": "sum() left out values",
    "SEARCH Host TRAVERSE :Run::": 'relationship of the kind "Run"; did you mean Runs?',
    "SEARCH Host EXPAND Host:Runs::Softwares": "did you mean Software?",
    "SEARCH Host SHOW #host:Runs::.name": 'role "host"; did you mean Host?',
    "SEARCH Host SHOW #Owner:Runs.name": "they include Host:Runs:Software:Software",
    "SEARCH Host WHERE NODECOUNT(TRAVERSE Software:Runs:Host:) = 0": "did you mean Host:Runs:Software:Software?",
    "SEARCH Host SHOW #:Software:.name": "start at relationships",
    "SEARCH Host STEP IN :Runs TRAVERSE :::": "use STEP OUT",
    "SEARCH Host STEP IN :Runs STEP OUT Softwar:": "did you mean Software?",
    "SEARCH [find_relationships] Needs SHOW #Users:.name": "did you mean User?",
    'SEARCH Host WHERE nmae = "web"': 'attribute "nmae"; did you mean "name"?',
    "SEARCH Host SHOW name, avg(cpu)": 'did you mean "cpus"?',
    "SEARCH Host WHERE name = web": 'no element that was read has the attribute "web"',
    'SEARCH Host WHERE hostname = "web" SHOW count()': 'attribute "hostname"; did you mean "name"?',
    'SEARCH Host WHERE os = "linux"': 'equals "linux"; did you mean "Linux"?',
    'SEARCH Host WHERE #:Runs::.name IN ["Apache", "Nginx"]': 'did you mean "nginx"?',
    'SEARCH Host WHERE ip = "10.0.0.5"': 'did you mean "10.0.0.5/24"?',
    'SEARCH Host WHERE name = "we*"':
      '* is no wildcard in "we*"; for that, use a regular expression: MATCHES regex "^we"',
    'SEARCH Host WHERE name LIKE "i*xe"': 'MATCHES regex "^i.*xe$"',
    'SEARCH Host WHERE name HAS SUBWORD "%dl%"': 'MATCHES regex "dl"',
    'SEARCH Host WHERE os HAS SUBWORD "lin"': "whole words",
    'SEARCH Host WHERE os MATCHES "^linux"': "(?i)",
    'SEARCH Host WHERE "Lin" IN os': "use HAS SUBSTRING",
    'SEARCH Host WHERE os = ["Linux", "BSD"]': "use IN",
    'SEARCH Host WHERE os = "BSD" OR "Linux"': '"Linux" by itself is always true',
    'SEARCH Host WHERE "os" = "Linux"': "without quotes",
    'SEARCH Host ORDER BY "name"': "orders nothing",
    "SEARCH Host WHERE seen > 2027-01-01": "with the quotes",
    "SEARCH Host WHERE modified(#) < 1900000000": "modified() is a time, but is compared with a number",
    'SEARCH Host WHERE seen = "2026-01-01"': "first instant of that day",
    'SEARCH Host WHERE seen > time("yesterday")': "time() gave null",
    "SEARCH Host WHERE modified(#) > currentTime() - 24 * 3600": "ticks of 100 ns",
    "SEARCH Host SHOW name + cpus": "str() or toNumber()",
    "SEARCH Host TRAVERSE :::Licence":
      "two steps away, by Host:Runs:Software:Software and then Work:Terms:Licence:Licence",
    "SEARCH Port SHOW #:::Host.name": "the steps from there include Port:Patch:Port:Port",
    'SEARCH Rack WHERE code = "AB"': 'did you mean "ab"?',
    'SEARCH Rack WHERE code = "cd"': 'did you mean "CD"?',
    'SEARCH Rack WHERE number = "7"': "leave out the quotes",
  }),
)("%s is warned of", async (query, warning) => {
  expect(await warnings(query)).toEqual([expect.stringContaining(warning)]);
});

test.each([
  "SEARCH Software WHERE false",
  'SEARCH Host WHERE os = "BSD" OR absent OR os = none OR seen < "2020-01-01"',
  'SEARCH Host WHERE load LIKE "5%" AND load = "5%"',
  "SEARCH Host WHERE mixed = 2 SHOW Ram",
  'SEARCH Host WHERE ips = ["x"] OR cpus IN ["4", 4] OR ram IN []',
  "SEARCH Host SHOW ram, Ram",
  "SEARCH Host ORDER BY cpus SHOW cpus * 2 AS cpus",
  'SEARCH Host WHERE name = "idle" TRAVERSE Host:Runs:Software:Software',
  'SEARCH Software WHERE name = "libc" TRAVERSE User:Needs:Used:',
  "SEARCH Host EXPAND Host:Runs::",
  'SEARCH Host WHERE name = "we" OR name = "wed" OR os HAS SUBWORD "BSD" OR os MATCHES "^inux" OR "x" IN ips',
  "SEARCH Host SHOW name, hostname, owner",
  'SEARCH Host WHERE seen > 0 AND (os OR "unknown") = "BSD"',
  "SEARCH Host WHERE modified(#) < currentTime() - 7 * 24 * 3600 * 10000000",
  'SEARCH Host WHERE #:Runs::.name = none AND name = "web"',
  "SEARCH Host TRAVERSE :::Rack",
  "SEARCH Host TRAVERSE Work:Terms:Licence:Licence",
  'SEARCH Rack WHERE code = "ef"',
])("%s is not", async (query) => {
  expect(await warnings(query)).toBeUndefined();
});

test.each([
  ["SELECT name FROM Host", "SEARCH Kind WHERE"],
  ['SEARCH Host WHERE os == "Linux"', "a single ="],
  ['SEARCH Host WHERE os IN ("Linux", "BSD")', "square brackets"],
  ["SEARCH Host WHERE os IS NOT NULL", "<> none"],
  ['SEARCH Host WHERE os CONTAINS "x"', "HAS SUBSTRING"],
  ["SEARCH Host WHERE cpus BETWEEN 1 AND 2", "x >= low"],
  ["SEARCH Host SHOW DISTINCT os", "unique()"],
  ['SEARCH Host WHERE name LIKE "*web*"', ".* and not *"],
])("%s is refused with what to write", async (query, hint) => {
  expect(await refusal(query, "", client)).toContain(hint);
});

test("a function after PROCESS WITH needs no brackets", async () => {
  expect(await rows("SEARCH Port SHOW kind(#) PROCESSWITH countUnique", client)).toEqual([["Port", 10]]);
});

test("what a token may not read is warned of exactly as what does not exist", async () => {
  const queries = (kind, rel, role, name) => [
    `SEARCH ${kind}`,
    `SEARCH ${kind}s`,
    `SEARCH Host TRAVERSE :::${kind}`,
    `SEARCH Host TRAVERSE :${rel}s::`,
    `SEARCH Host TRAVERSE ${role}s:::`,
    `SEARCH Host SHOW ${name}`,
  ];
  const told = async (...names) =>
    JSON.stringify(await Promise.all(queries(...names).map(warnings))).replaceAll(
      new RegExp(names.join("|"), "g"),
      "_",
    );
  const ofHidden = await told("Vault", "Unlocks", "Client", "secret");
  expect(ofHidden).toBe(await told("Crypt", "Guards", "Visitor", "unheard"));
  expect(ofHidden).not.toContain("did you mean");
});

test("warnings stand once, are at most ten, and cost no call unless a traversal leads nowhere", async () => {
  const [first, second] = await sets("SEARCH Host, Software SHOW NAME", "", client);
  expect([first.warnings.length, second.warnings]).toEqual([1, undefined]);
  const many = Array.from({ length: 30 }, (_, n) => `name LIKE "%${n}%"`).join(" OR ");
  expect(await warnings(`SEARCH Host WHERE ${many}`)).toHaveLength(10);
  const calls = async (query) => (await ask(query, "", client)).usage.calls;
  expect(await calls("SEARCH Hosts")).toBe(await calls("SEARCH Host WHERE false"));
});
