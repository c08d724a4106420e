import { describe, expect, test } from "vitest";
import { ask, build, column, link, node, rows, world } from "../query/searching.ts";
import { times } from "../support/commands.ts";
import { valuesFor } from "./values.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
const disks = [
  { fs: "ext4", size: 100, used: 95 },
  { fs: "xfs", size: 1000, used: 200 },
];
const a = {
  seen: "2026-03-01T12:00:00Z",
  noted: "2026-03-01 13:00:00+01:00",
  disks,
  labels: { env: "prod", "a b": { n: 7 } },
};
await build([
  node(here, "Host", "a", { ...a, days: ["2026-01-01"], cpus: 4 }, { types: { seen: "date-time", days: "date" } }),
  node(here, "Host", "b", { os: "Red Hat Linux" }),
  node(here, "Host", "c", { os: "Red Hat Enterprise Linux", seen: null }),
  node(here, "Software", "nginx", { type: "Nginx", port: 80, limit: 90, tags: ["web"], on: false, meta: { tier: 1 } }),
  node(there, "Software", "redis", { type: "Redis", port: 6379, limit: 7000, tags: ["db", "cache"], on: 0, disks }),
  link(here, "a", "Host:Runs:Software", "nginx"),
  link(here, "a", "Host:Runs:Software", "redis"),
  link(here, "b", "Host:Runs:Software", "nginx"),
]);

/** Each case is a condition and the hosts that meet it. Its negation has to find the others. */
function finds(cases) {
  test.each(Object.entries(cases))("%s finds %s", async (condition, names) => {
    const found = async (where) => (await column(`SEARCH Host WHERE ${where} SHOW name`, client)).join("");
    expect(await found(condition)).toBe(names);
    expect(await found(`NOT (${condition})`)).toBe([..."abc"].filter((name) => !names.includes(name)).join(""));
  });
}

describe("any target will do", () =>
  finds({
    '#:Runs::.type = "Nginx"': "ab",
    '"Redis" = #:Runs::.type': "a",
    '#:Runs::.type <> "Redis"': "bc",
    '#:Runs::.type IN ["Nginx", "Apache"]': "ab",
    '#:Runs::.type NOT IN ["Redis"]': "bc",
    "#:Runs::.port < 100": "ab",
    "#:Runs::.port > 100": "a",
    "100 <= #:Runs::.port": "a",
    '"cache" IN #:Runs::.tags': "a",
    '"Nginx" IN #:Runs::.type': "ab",
    '"my redis" HAS SUBWORD #:Runs::.type': "a",
    '"my nginx" HAS SUBSTRING #:Runs::.type': "ab",
    "#:Runs::.on": "",
    "#:Runs::.on OR #:Runs::.absent": "",
    "#:Runs::.absent IS DEFINED": "",
    "#:Runs::.meta IS DEFINED": "ab",
    "#:Runs::.meta = none": "ac",
    "destroyed(#:Runs::)": "",
    'lower(#:Runs::.type) = "nginx"': "ab",
    'value(#:Runs::.type OR "-") = "Nginx"': "ab",
    "#:Runs::.port + 1 = 81": "ab",
    '#:Runs::.type + ":" + toText(#:Runs::.port) = "Redis:6379"': "a",
    "#:Runs::.port > #:Runs::.limit": "",
    "#:Runs::.port > #:::Software.limit": "a",
    "#:Runs::.meta.tier = 1": "ab",
    '#:Runs::.disks.fs = "xfs"': "a",
    'modified(#:Runs::) > "2020-01-01"': "ab",
  }));

test("several targets still equal their list, and join as one", async () => {
  const query = 'SEARCH Host WITH #:Runs::.port AS p WHERE name = "a"';
  const [[ports, ...rest]] = await rows(`${query} SHOW @p, @p IN [[80, 6379], [6379, 80]], @p + [1], len(@p)`, client);
  expect(rest).toEqual([true, [...ports, 1], 2]);
  const sums = "#:Runs::.port + #:Runs::.limit, 0 + #:Runs::.port + #:Runs::.limit";
  const [[joined, added]] = await rows(`${query} SHOW ${sums}`, client);
  const limits = ports.map((port) => (port === 80 ? 90 : 7000));
  expect([joined, added]).toEqual([[...ports, ...limits], ports.map((port, at) => port + limits[at])]);
});

describe("text beside a time is read as a time", () =>
  finds({
    'seen > "2025-01-01"': "a",
    '"2026-03-01T12:30:00+01:00" < seen': "a",
    'seen <= "2026-03-01"': "",
    'seen = "2026-03-01 12:00"': "a",
    'seen IN ["x", "2026-03-01T13:00:00+01:00"]': "a",
    '"2026-01-01" IN days': "a",
    'days = ["2026-01-01"]': "a",
    "seen = noted AND noted = seen AND noted >= seen": "a",
    'noted = time("2026-03-01T12:00:00Z")': "a",
    'noted < time("2026-03-01T12:30:00Z")': "a",
    'seen - "2026-03-01" = 12 * 3600 * 10000000': "a",
    'modified(#) > "2025-01-01"': "abc",
    'currentTime() - 0.5 > "2025-01-01"': "abc",
    'cpus < "2025-01-01"': "",
    'seen > "20250101"': "",
    'seen > "2025-13-01"': "",
  }));

describe("a phrase has its words in order", () =>
  finds({
    'os HAS SUBWORD ["Red Hat Linux"]': "b",
    'os HAS SUBWORD "Red Hat Linux"': "bc",
    '* HAS SUBWORD ["hat, enterprise"]': "c",
    'os HAS SUBWORD ["Hat Red"]': "",
    'os HAS SUBWORD ["Red Ha"]': "",
    'os HAS SUBWORD [""]': "",
  }));

describe("none is what is missing", () =>
  finds({
    "os = none": "a",
    "none = seen": "bc",
    "os <> none": "bc",
    'os IN [none, "Red Hat Linux"]': "ab",
    'os = time("never")': "",
    "os = absent": "",
    "labels.absent = none": "abc",
  }));

describe("nested values", () => {
  finds({
    '* HAS SUBSTRING "ext4"': "a",
    'labels HAS SUBWORD "prod"': "a",
    'labels MATCHES "^7$"': "a",
    '* HAS SUBSTRING "env"': "",
    'labels.env = "prod"': "a",
    'disks.fs = "xfs"': "a",
    "disks.used / disks.size > 0.9": "a",
    "disks.used > disks.size": "",
  });
  valuesFor(
    client,
    'SEARCH Host WHERE name = "a"',
  )({
    '[labels["a b"].n, labels.$"a b"["n"], labels["e" + "nv"]]': '[7,7,"prod"]',
    "[disks[0].fs, disks[-1].size, disks[2], disks[0.5], name[0], name.length]": '["ext4",1000,null,null,null,null]',
    "[labels.constructor, labels.__proto__, disks.length]": "[null,null,[null,null]]",
    "disks.fs": '["ext4","xfs"]',
    "days[0]": '"2026-01-01T00:00:00+00:00"',
    '#["name"]': '"a"',
  });

  test("explode beside the other columns of their traversal", async () => {
    const found = await rows("SEARCH Host SHOW name, EXPLODE #:Runs::.type, #:Runs::.meta.tier", client);
    expect(found.toSorted()).toEqual([
      ["a", "Nginx", 1],
      ["a", "Redis", null],
      ["b", "Nginx", 1],
      ["c", null, null],
    ]);
  });
});

describe("an index gives what a scan gives", async () => {
  const keys = ["2026-01-01", "2026-01-01T01:00:00+01:00", null, ["2026-01-01"], JSON.rawJSON("139865184000000000")];
  const find = (name, key, types) => ({
    ...node(here, "Day", name, { key }, { types }),
    cmd: "find_or_create_node",
    match_keys: ["key"],
  });
  await build([
    ...keys.map((key, at) => find(`k${at}`, key)),
    find("typed", "2026-01-01", { key: "date" }),
    find("list", ["2026-01-01"], { key: "date" }),
    node(here, "Day", "missing"),
    ...times(200, (n) => find(`other${n}`, n)),
  ]);

  test.each([
    ['= "2026-01-01"', "k0 k4 typed", true],
    ['IN ["2026-01-01T00:00:00Z"]', "k4 typed", true],
    ["= 139865184000000000", "k4 typed", true],
    ['= natural("2026-01-01")', "k0 k4 typed", true],
    ['= time("2026-01-01")', "k0 k1 k4 typed", false],
    ['= ["2026-01-01"]', "k3 list", false],
    ["= none", "k2 missing", false],
    ["IN [none, 1]", "k2 missing other1", false],
  ])("key %s", async (test, names, isIndexed) => {
    const { body, usage } = await ask(`SEARCH Day WHERE key ${test} SHOW name`, "", client);
    expect(body[0].results.join(" ")).toBe(names);
    expect((await column(`SEARCH Day WHERE NOT NOT key ${test} SHOW name`, client)).join(" ")).toBe(names);
    expect(usage.read < 100).toBe(isIndexed);
  });
});

test("the words of later clauses are still names of attributes and kinds", async () => {
  const words = "group having limit count sum min max avg natural step path".split(" ");
  await build([node(here, "limit", "named", Object.fromEntries(words.map((word, at) => [word, at + 1])))]);
  const query = `SEARCH limit WHERE ${words.join(" AND ")} ORDER BY ${words} SHOW ${words}`;
  expect(await rows(query, client)).toEqual([words.map((_, at) => at + 1)]);
});
