import { expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { build, column, link, node, rest, rows, sets, world } from "./searching.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
await build([
  node(here, "Host", "web-10", { os: "linux", cpus: 8, version: "1.10", tags: ["a", "b"] }),
  node(there, "Host", "web-2", { os: "linux", cpus: 2, version: "1.9", tags: ["a"] }),
  node(here, "Host", "Web-3", { os: "windows", cpus: 16, big: JSON.rawJSON("9007199254740993") }),
  node(there, "Host", "db", { os: "linux", big: 1 }),
  node(here, "Host", "odd", { cpus: 1 }),
  node(here, "Disk", "d1", { size: 5 }),
  node(there, "Disk", "d2", { size: 7 }),
  link(here, "web-10", "Host:Has:Disk", "d1"),
  link(here, "web-10", "Host:Has:Disk", "d2"),
  ...times(300, (n) => node(n % 2 ? here : there, "Port", `p${n}`, { n })),
]);

test.each([
  [
    "SHOW os, count(), count(cpus), sum(cpus), min(cpus), max(cpus), avg(cpus) ORDER BY os",
    '["linux",3,2,10,2,8,5] ["windows",1,1,16,16,16,16] [null,1,1,1,1,1,1]',
  ],
  ["SHOW os, sum(cpus) AS cpus ORDER BY cpus DESC LIMIT 2", '["windows",16] ["linux",10]'],
  ["GROUP BY os ORDER BY count(*) DESC, os SHOW upper(os), sum(cpus) / count() LIMIT 1", `["LINUX",${10 / 3}]`],
  ["GROUP BY os HAVING count() > 1", '["linux",3]'],
  ["SHOW upper(os) AS os, count() GROUP BY os HAVING os ORDER BY max(cpus)", '["LINUX",3] ["WINDOWS",1]'],
  ["GROUP BY os SHOW count() AS n ORDER BY n", "[1] [1] [3]"],
  ["SHOW max(version), max(natural(version)), min(absent), sum(absent)", '["1.9","1.10",null,null]'],
  ["SHOW sum(#:Has::.size), count(tags), sum(big) - 9007199254740993", "[12,3,1]"],
  ["WHERE tags SHOW EXPLODE tags, sum(cpus) ORDER BY tags", '["a",10] ["b",8]'],
  ["WHERE false SHOW count(), sum(cpus)", "[0,null]"],
  ["WHERE false SHOW os, count()", ""],
  ["SHOW os PROCESS WITH countUnique() ORDER BY Count DESC, os LIMIT 2", '["linux",3] ["windows",1]'],
  ["SHOW os PROCESS WITH unique() ORDER BY os DESC", '["windows"] ["linux"] [null]'],
  ["WHERE tags SHOW name, EXPLODE tags AS tag ORDER BY tag DESC, name LIMIT 2", '["web-10","b"] ["web-10","a"]'],
  ["SHOW name ORDER BY natural(name)", '["db"] ["odd"] ["web-2"] ["Web-3"] ["web-10"]'],
  ["ORDER BY cpus DESC SHOW name LIMIT 1", '["Web-3"]'],
  ["ORDER BY cpus DESC LIMIT 1 SHOW name", '["Web-3"]'],
  ['SHOW os, count() AS "How many" ORDER BY "How many" DESC LIMIT 1', '["linux",3]'],
  ["TRAVERSE ::: LIMIT 0", ""],
])("SEARCH Host %s", async (tail, expected) => {
  expect((await rows(`SEARCH Host ${tail}`, client)).map((row) => JSON.stringify(row)).join(" ")).toBe(expected);
});

test("each kind is grouped and limited by itself, unless there is one set", async () => {
  expect(await sets("SEARCH Host, Disk SHOW count() AS n", "", client)).toEqual([
    { kind: "Host", count: 1, offset: 0, headings: ["n"], results: [[5]] },
    { kind: "Disk", count: 1, offset: 0, headings: ["n"], results: [[2]] },
  ]);
  expect(await column("SEARCH [no_segment] Host, Disk SHOW count()", client)).toEqual([7]);
  expect(await column("SEARCH Host, Disk ORDER BY name SHOW name LIMIT 1", client)).toEqual(["Web-3", "d1"]);
});

test("groups and limited rows are paged", async () => {
  const [groups] = await sets("SEARCH Port SHOW int(n / 2) AS pair, sum(n) ORDER BY pair DESC LIMIT 120", "", client);
  expect(groups.count).toBe(120);
  expect(await rest(groups, client)).toEqual(times(120, (n) => [149 - n, 4 * (149 - n) + 1]));
  const [ports] = await sets("SEARCH Port SHOW n ORDER BY n LIMIT 110", "", client);
  expect(await rest(ports, client)).toEqual(times(110, (n) => [n]));
});
