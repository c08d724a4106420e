import { describe, expect, test } from "vitest";
import { createNode, destroy, times, unusedId } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { build, column, link, node, rows, sets, world } from "./searching.ts";

const {
  client,
  partitions: [hosts, software, links],
} = await world(3);
const RUNS = "Host:Runs:Software";
const NEEDS = "User:Needs:Used";
const ids = await build([
  node(hosts, "Host", "web", { os: "linux", cpus: 4, ips: ["a", "b"] }),
  node(hosts, "Host", "db", { os: "linux", cpus: 16, ips: [] }),
  node(hosts, "Host", "desk", { os: "windows" }),
  node(hosts, "Host", "old", { os: "linux" }),
  node(hosts, "Process", "cron"),
  node(software, "Software", "nginx", { version: 1, ports: [80, 443] }),
  node(software, "Software", "ssl", { version: 3 }),
  node(software, "Software", "libc"),
  node(software, "Software", "telnet"),
  { ...link(hosts, "web", RUNS, "nginx", { port: 443 }), id: "runs" },
  link(hosts, "web", RUNS, "ssl"),
  link(links, "web", RUNS, "ssl"),
  link(links, "db", RUNS, "ssl"),
  link(hosts, "old", RUNS, "nginx"),
  link(hosts, "web", RUNS, "telnet"),
  { ...link(links, "desk", RUNS, "libc"), id: "removed" },
  link(hosts, "db", "Host:Starts:Process", "cron"),
  link(software, "nginx", NEEDS, "ssl"),
  link(software, "ssl", NEEDS, "libc"),
  link(software, "libc", NEEDS, "ssl"),
  link(hosts, "runs", "Subject:Watched:Watcher", "cron"),
]);
await api.run([destroy(ids.old), destroy(ids.telnet), destroy(ids.removed)]);

/** Each case is a query and the names that it finds, in order. */
function finds(cases) {
  test.each(Object.entries(cases))("%s finds %s", async (query, names) => {
    expect((await column(`${query} SHOW name`, client)).join(" ")).toBe(names);
  });
}

function shows(cases) {
  test.each(Object.entries(cases))("%s", async (query, expected) => {
    expect(await rows(query, client)).toEqual(expected);
  });
}

describe("SEARCH", () => {
  finds({
    "SEARCH *": "web db desk cron nginx ssl libc",
    "sEaRcH Process, Host, Process wHeRe name <> 'db'": "cron web desk",
    "SEARCH Process WITH 1 AS one": "cron",
    "SEARCH host": "",
    "// all of them\r\nSEARCH $Host // with no filter\n": "web db desk",
    "SEARCH FLAGS(include_destroyed) Host": "web db desk old",
    "SEARCH [include_destroyed, exclude_current] *": "old telnet",
    "SEARCH FLAGS(exclude_current) Host WHERE destroyed(#) AND destructionTime(#) >= creationTime(#)": "old",
  });

  test("IN takes names and ids, before or after the flags", async () => {
    const name = Object.entries((await api.get("/data/partitions")).body).find(([, id]) => id === software)[0];
    expect(await column(`SEARCH IN "${name}" FLAGS(exclude_current) * SHOW name`, client)).toEqual(["telnet"]);
    expect(await column(`SEARCH FLAGS(exclude_current) IN "${hosts}" * SHOW name`, client)).toEqual(["old"]);
    expect(await column(`SEARCH IN "${name}", "${software}", "${links}" * SHOW name`, client)).toHaveLength(3);
  });

  test("no_segment gives one set, ordered as a whole", async () => {
    expect(await sets("SEARCH FLAGS(no_segment) Process, Host ORDER BY name SHOW name", "", client)).toEqual([
      { kind: null, count: 4, offset: 0, headings: ["name"], results: [["cron"], ["db"], ["desk"], ["web"]] },
    ]);
    expect(await sets("SEARCH Host TRAVERSE [no_segment] :::", "", client)).toHaveLength(1);
  });

  test("find_relationships searches relationships", async () => {
    expect(await column("SEARCH FLAGS(find_relationships) Runs WHERE port SHOW #id", client)).toEqual([ids.runs]);
    expect((await sets("SEARCH [find_relationships] *", "", client)).map(({ kind, count }) => [kind, count])).toEqual([
      ["Needs", 3],
      ["Runs", 4],
      ["Starts", 1],
      ["Watched", 1],
    ]);
  });
});

test("LOOKUP finds the elements that exist, with the same tail", async () => {
  const otherKind = ids.web.slice(0, 24) + ids.cron.slice(24);
  const list = [
    ids.nginx,
    ids.web.toUpperCase(),
    ids.web,
    ids.old,
    ids.runs,
    unusedId(ids.web),
    otherKind,
    `${"f".repeat(24)}6e41`,
  ];
  const lookup = list.map((id) => `"${id}"`).join();
  expect(await column(`LOOKUP ${lookup} SHOW #id`)).toEqual([ids.web, ids.runs, ids.nginx]);
  expect(await column(`LOOKUP FLAGS(include_destroyed) ${lookup} WHERE os SHOW name`)).toEqual(["web", "old"]);
  expect(await column(`LOOKUP "${ids.db}" TRAVERSE :Runs:: SHOW name`)).toEqual(["ssl"]);
});

describe("TRAVERSE and EXPAND", () =>
  finds({
    "SEARCH Host TRAVERSE Host:Runs:Software:Software": "nginx ssl",
    "SEARCH Host TRAVERSE Host: Runs:\n  Software: Software": "nginx ssl",
    "SEARCH Host TRAVERSE :::": "cron nginx ssl",
    "SEARCH Host TRAVERSE :::Process": "cron",
    "SEARCH Host TRAVERSE ::: Process": "cron",
    "SEARCH Host TRAVERSE ::: WHERE version > 1": "ssl",
    "SEARCH Host TRAVERSE Software:Runs::": "",
    "SEARCH Process TRAVERSE :::Host TRAVERSE :Runs:: TRAVERSE ::Host: WHERE cpus < 8": "web",
    "SEARCH Host WITH 2 AS least TRAVERSE ::: WITH version AS v WHERE @v > @least": "ssl",
    "SEARCH Host WHERE name = 'desk' TRAVERSE :::": "",
    "SEARCH Host WHERE name = 'desk' TRAVERSE FLAGS(include_destroyed) :::": "libc",
    "SEARCH Host TRAVERSE [include_destroyed] :Runs::": "nginx ssl libc telnet",
    "SEARCH Host TRAVERSE [exclude_current] :::": "telnet",
    "SEARCH [exclude_current] Host TRAVERSE [include_destroyed] :::": "nginx",
    "SEARCH Host TRAVERSE FLAGS(find_relationships) :Runs:: WHERE port TRAVERSE Subject:::": "cron",
    "SEARCH Software WHERE name = 'nginx' EXPAND User:Needs:Used:Software": "nginx ssl libc",
    "SEARCH Software WHERE name = 'nginx' EXPAND User:Needs:Used: WHERE NOT version": "libc",
    "SEARCH Host WHERE name = 'desk' EXPAND :::": "desk",
    "SEARCH Host WHERE name = 'db' EXPAND :Runs::": "web db nginx ssl",
  }));

describe("NODECOUNT and key expressions", () => {
  finds({
    "SEARCH Host WHERE NODECOUNT(TRAVERSE :Runs::) = 0": "desk",
    "SEARCH Host WHERE os = 'linux' AND nodecount(traverse ::: where version traverse User:::) > 1": "web",
    "SEARCH Host WHERE 'nginx' IN #:::Software.name OR name = 'desk'": "web desk",
    "SEARCH Host WHERE #:::Process.name IS DEFINED": "db",
    "SEARCH Software ORDER BY NODECOUNT(TRAVERSE :::Host) DESC": "ssl nginx libc",
  });
  shows({
    "SEARCH Host SHOW #Host:Runs:Software:Software.name": [[["nginx", "ssl"]], ["ssl"], [null]],
    "SEARCH Host SHOW NODECOUNT(TRAVERSE :Runs:: EXPAND User:::), NODECOUNT(EXPAND :Starts::)": [
      [3, 1],
      [2, 2],
      [0, 1],
    ],
    "SEARCH Host SHOW NODECOUNT(TRAVERSE :Runs:: WHERE NODECOUNT(TRAVERSE :::Host) = 1)": [[1], [0], [0]],
    "SEARCH Host WITH name AS own WHERE NODECOUNT(TRAVERSE :::Process) SHOW @own": [["db"]],
    "SEARCH Software WHERE name = 'nginx' SHOW #Software:Runs.port, #:Runs.#id, #:::Host.#id, #:::Host, #:::Host.#partition":
      [[443, ids.runs, ids.web, ids.web, hosts]],
    "SEARCH Process SHOW #:::Host.#:Runs::.#:::Host.name, kind(#:::Host), destroyed(#:::Host.#)": [
      [["web", "db"], "Host", false],
    ],
    "SEARCH [find_relationships] Runs WHERE port SHOW #Host:.name, #:Software.name": [["web", "nginx"]],
  });
});

describe("ORDER BY", () => {
  finds({
    "SEARCH Host ORDER BY name": "db desk web",
    "SEARCH Host ORDER BY cpus ASC": "web db desk",
    "SEARCH Host ORDER BY cpus DESC": "db web desk",
    "SEARCH Host ORDER BY os DESC, len(name)": "desk db web",
  });

  test("puts numbers before strings before the rest, and merges long runs", async () => {
    const partition = await api.partition();
    const numbers = times(19_000, (at) => (at * 7_919) % 19_000);
    await api.run([true, "10", null, "9", ...numbers].map((n) => createNode(partition, { n })));
    expect(await column(`SEARCH IN "${partition}" Host ORDER BY n SHOW n`)).toEqual([
      ...times(19_000, (at) => at),
      "10",
      "9",
      true,
      null,
    ]);
  });
});

describe("EXPLODE gives a row for each item", () =>
  shows({
    "SEARCH Host SHOW name, EXPLODE ips": [
      ["web", "a"],
      ["web", "b"],
      ["desk", null],
    ],
    "SEARCH Host SHOW name, EXPLODE #:Runs::.name, #:Runs::.version": [
      ["web", "nginx", 1],
      ["web", "ssl", 3],
      ["db", "ssl", 3],
      ["desk", null, null],
    ],
    "SEARCH Host WHERE cpus = 4 SHOW EXPLODE ips, EXPLODE #:::.ports": [
      ["a", 80],
      ["a", 443],
      ["b", 80],
      ["b", 443],
      ["a", null],
      ["b", null],
    ],
  }));

describe("PROCESS WITH", () => {
  shows({
    "SEARCH Host SHOW os PROCESS WITH unique()": [["linux"], ["windows"]],
    "SEARCH Host ORDER BY os DESC SHOW os processwith unique(0)": [["windows"], ["linux"]],
    "SEARCH Host SHOW EXPLODE #:Runs::.name PROCESSWITH countUnique(1, 0)": [
      ["nginx", 1],
      ["ssl", 2],
      [null, 1],
    ],
  });

  test("countUnique adds the heading Count, and count is that of the groups", async () => {
    expect(await sets("SEARCH Host SHOW os PROCESS WITH countUnique()", "format=object", client)).toEqual([
      {
        kind: "Host",
        count: 2,
        offset: 0,
        results: [
          { os: "linux", Count: 2 },
          { os: "windows", Count: 1 },
        ],
      },
    ]);
  });
});
