import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { ROOT } from "../../../scripts/root.ts";
import { Cairn } from "../../../src/client/index.ts";
import { cairn, settingsFor } from "../../support/command.ts";
import { times } from "../../support/commands.ts";
import { scratchFolder, startCairn } from "../../support/server.ts";
import { workbook } from "./workbooks.ts";

const server = await startCairn();
const client = new Cairn(server);
afterAll(() => server.stop());

let partitions = 0;

/** A folder and a partition that does not exist yet. */
function setUp() {
  const [cwd, partition] = [scratchFolder(), `Import ${partitions++}`];
  const env = settingsFor(server);
  return {
    partition,
    save(files) {
      for (const [name, text] of Object.entries(files)) {
        mkdirSync(dirname(join(cwd, name)), { recursive: true });
        writeFileSync(join(cwd, name), text);
      }
    },
    async load(flags, options = {}) {
      const ended = await cairn(["import", "-p", partition, ...flags.split(" ")], { cwd, env, ...options });
      const lines = ended.stdout
        .split("\n")
        .slice(2, -1)
        .map((line) => line.split(/ {2,}/));
      return { ...ended, counts: Object.fromEntries(lines.map(([kind, ...counts]) => [kind, counts.map(Number)])) };
    },
    rows: (query) => Array.fromAsync(client.search(`SEARCH IN "${partition}" ${query}`)),
    events: () => Array.fromAsync(client.events(partition)),
    exported: async (query) =>
      (await cairn(["search", `SEARCH IN "${partition}" ${query}`, "-f", "csv"], { env })).stdout,
  };
}

test("counts what is created, changed and unchanged, and an empty cell removes a value", async () => {
  const { save, load, rows } = setUp();
  save({ "racks.csv": "Name,Units,Site\nr1,42,Lyon\nr2,47,Lyon\n" });
  const flags = "racks.csv --kind Rack --link Site=Location";
  const first = await load(flags);
  expect(first.counts).toEqual({ Rack: [2, 0, 0], Location: [1, 0, 0], "Site (relationship)": [2, 0, 0] });
  expect(first).toMatchObject({ code: 0, stderr: expect.stringMatching(/units +number\n.*source racks.csv/s) });

  save({ "racks.csv": "Name,Units,Site\nr1,,Lyon\nr2,47,Lyon\nr3,12,\n" });
  const counts = { Rack: [1, 1, 1], Location: [0, 0, 1], "Site (relationship)": [0, 0, 2] };
  expect((await load(`${flags} --dry-run`)).counts).toEqual(counts);
  expect((await load(flags)).counts).toEqual(counts);
  expect(await rows("Rack ORDER BY name SHOW units, #Rack:Site:Location:Location.name AS site")).toEqual([
    { units: null, site: "Lyon" },
    { units: 47, site: "Lyon" },
    { units: 12, site: null },
  ]);
});

test("a dry run into a missing partition reports, and creates nothing", async () => {
  const { load, partition } = setUp();
  const input = "name,site\na,x\nb,x\n,x\n";
  const { code, counts, stderr } = await load("- --kind Rack --link site=Site --dry-run", { input });
  expect(counts).toEqual({ Rack: [2, 0, 0], Site: [1, 0, 0], "Site (relationship)": [2, 0, 0] });
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringContaining("stdin:4: failed: its key name is blank"),
  });
  expect(await client.partitions()).not.toHaveProperty(partition);
});

test("a link to the rows' own kind finds a later row, across requests", async () => {
  const { load, rows } = setUp();
  const input = `tag,name,parent\n${times(1500, (at) => `t${at},n${at},n${1499 - at}\n`).join("")}`;
  const { counts } = await load("--kind Part --link parent=Part --key tag -", { input });
  expect(counts).toEqual({ Part: [1500, 0, 0], "Parent (relationship)": [1500, 0, 0] });
  expect(await rows("Part WHERE tag = 't1' TRAVERSE Part:Parent:Parent:Part SHOW tag")).toEqual([{ tag: "t1498" }]);
});

test("a source's files are one run, which is swept only if nothing failed", async () => {
  const { save, load, rows } = setUp();
  const names = async () => (await rows("Rack ORDER BY name SHOW name")).map(({ name }) => name).join("");
  const flags = "in --source floor --sweep";
  save({
    "in/a.csv": "kind,name\nRack,a\nRack,b\n",
    "in/more/b": "- {kind: Rack, name: c}\n",
    "in/README.md": "# Racks",
  });
  expect((await load(flags)).code).toBe(0);

  save({ "in/a.csv": "kind,name\nRack,a\n", "in/c.csv": "kind,name\nRack,\n" });
  expect(await load(flags)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("1 failure, so nothing is swept"),
  });
  save({ "in/c.csv": "" });
  expect((await load(flags)).code).toBe(1);
  save({ "in/c.csv": `kind,name,note\nRack,d,${"x".repeat(1_100_000)}\n` });
  expect((await load(flags)).stderr).toMatch(/in\/c.csv:2: failed: .*1 MiB/);
  expect(await names()).toBe("abc");

  save({ "in/c.csv": "kind,name\n" });
  expect((await load(flags)).stderr).toContain("Swept floor: destroyed 1 node");
  expect(await names()).toBe("ac");
});

test("a file that a failed command left is a failure, so nothing is swept", async () => {
  const { save, load, rows } = setUp();
  const list = (name, metadata = {}) =>
    JSON.stringify({ apiVersion: "v1", kind: "NamespaceList", metadata, items: [{ metadata: { name } }] });
  save({ "in/a": list("a"), "in/b": list("b"), "in/c": list("c", { continue: "" }) });
  expect((await load("in")).code).toBe(0);
  for (const [text, cause] of [
    ["\n", "it is empty"],
    ['{"apiVersion": "v1", "kind": "Status", "code": 403}', "a request that failed"],
    [list("d", { continue: "next" }), "one page of a longer list"],
  ]) {
    save({ "in/c": text });
    expect(await load("in --as kubernetes --sweep")).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  }
  expect(await rows("Namespace")).toHaveLength(3);
});

test("a file that gives a mapping no items stops the sweep", async () => {
  const { save, load, rows } = setUp();
  save({
    "map.yaml": "nodes:\n  - {kind: Rack, each: racks, key: name, state: {name: $}}\n",
    "in/1.json": '{"racks": ["a", "b"]}',
    "in/2.json": '{"racks": ["c"]}',
  });
  expect((await load("in --mapping map.yaml --sweep")).code).toBe(0);
  save({ "in/2.json": '{"error": "unauthorized"}' });
  const stderr = expect.stringContaining("nothing is swept, since in/2.json gave no items");
  expect(await load("in --mapping map.yaml --sweep")).toMatchObject({ code: 1, stderr });
  expect(await rows("Rack")).toHaveLength(3);
});

test("the last object of a list is never taken for totals", async () => {
  const { counts } = await setUp().load("- --kind Module", { input: '{"name": "a"}\n{"name": "sum", "size": 2}\n' });
  expect(counts).toEqual({ Module: [2, 0, 0] });
});

test("facts are imported even if their host's name ends like a document's", async () => {
  const { save, load, rows } = setUp();
  save({ "in/shop.example.md": '{"ansible_facts": {"ansible_hostname": "shop"}}', "in/notes.md": "# Notes" });
  expect((await load("in")).code).toBe(0);
  expect(await rows("Host SHOW name")).toEqual([{ name: "shop.example.md" }]);
});

test("a host whose scan timed out keeps its ports", async () => {
  const { load, rows } = setUp();
  const scan = (flag, ports) =>
    `<nmaprun><host ${flag}><status state="up"/><address addr="192.0.2.1" addrtype="ipv4"/>${ports}</host></nmaprun>`;
  await load("-", { input: scan("", '<ports><port protocol="tcp" portid="22"><state state="open"/></port></ports>') });
  expect((await load("- --sweep", { input: scan('timedout="true"', "") })).code).toBe(0);
  expect(await rows("SoftwareInstance SHOW port")).toEqual([{ port: 22 }]);
});

test("a row of totals may have its label in the column of kinds", async () => {
  const { code, counts } = await setUp().load("-", { input: "kind,name,units\nRack,a,42\nTotal,,42\n" });
  expect({ code, counts }).toEqual({ code: 0, counts: { Rack: [1, 0, 0] } });
});

test("RVTools' memory is read with its thousands grouped in any way", async () => {
  const { save, load, rows } = setUp();
  const amounts = [4096, "4,096", "4.096", "4\u00a0096", ""];
  save({ "export.xlsx": workbook({ vInfo: [["VM", "Memory"], ...amounts.map((ram, at) => [`vm-${at}`, ram])] }) });
  await load("export.xlsx");
  expect((await rows("Host ORDER BY name SHOW ram")).map(({ ram }) => ram)).toEqual([4096, 4096, 4096, 4096, null]);
});

test("a row of totals under an RVTools sheet is no VM", async () => {
  const { save, load, rows } = setUp();
  const vInfo = [
    ["VM", "CPUs", "Memory"],
    ["web-1", 2, 4096],
    ["web-2", 2, 4096],
    ["Total", 4, 8192],
  ];
  save({ "export.xlsx": workbook({ vInfo }) });
  expect((await load("export.xlsx")).stderr).toContain("export.xlsx:4 (vInfo): left out this row of totals");
  expect(await rows("Host ORDER BY name SHOW name")).toEqual([{ name: "web-1" }, { name: "web-2" }]);
});

test("a host that could not be reached is not swept, nor is what hangs on it", async () => {
  const { save, load, rows } = setUp();
  const facts = (name) => readFileSync(join(ROOT, "examples/estate/ansible", name));
  save({ "facts/web-1": facts("web-1"), "facts/db-1": facts("db-1") });
  await load("facts");
  const before = await rows("* ORDER BY #id SHOW #id");
  const unreachable = JSON.stringify({ unreachable: true, msg: "timed out" });
  save({ "facts/db-1": unreachable, "facts/never-seen": unreachable });
  const { code, stderr } = await load("facts --sweep --max-fraction 1");
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/db-1.*unreachable.*0 nodes and 0 rel/s) });
  expect(await rows("* ORDER BY #id SHOW #id")).toEqual(before);
});

test("an unreachable host does not make its source hold what only others reported", async () => {
  const { save, load, partition } = setUp();
  const estate = join(ROOT, "examples/estate");
  const held = async () => (await client.sources(partition)).find(({ source }) => source === "ansible").held;
  save({ "facts/web-1": readFileSync(join(estate, "ansible/web-1")) });
  await load("facts");
  const before = await held();
  await load(`${estate}/scan.xml ${estate}/hosts.csv`);
  const unreachable = JSON.stringify({ unreachable: true, msg: "timed out" });
  save({ "facts/web-1": unreachable, "facts/spare-1": unreachable });
  expect((await load("facts --sweep")).code).toBe(0);
  expect(await held()).toBe(before);
});

test("an import that is longer than a request counts every row, and places each failure", async () => {
  const { load } = setUp();
  const input = `name,note\n${times(3500, (at) => `n${at},${at === 2500 ? "x".repeat(1_100_000) : at}\n`).join("")}`;
  const { counts, stderr } = await load("- --kind Part", { input });
  expect(counts).toEqual({ Part: [3499, 0, 0] });
  expect(stderr).toMatch(/stdin:2502: failed: .*1 MiB.*\n1 failure/);
});

test("a new partition gets the starter rules, under which the example estate loads, and again changes nothing", async () => {
  const { load, partition, events } = setUp();
  const estate = join(ROOT, "examples/estate");
  expect(await load(estate)).toMatchObject({ code: 0 });
  expect(await client.rules(partition)).toHaveProperty("kinds.Host.identity");
  const before = await events();
  expect(await load(`${estate} --sweep`)).toMatchObject({ code: 0 });
  expect(await events()).toHaveLength(before.length);
});

test("in a listed kind, a column that the file has lost goes from its source's view", async () => {
  const { load, rows } = setUp();
  await load("- --kind Host", { input: "name,owner\nweb-1,Jo\n" });
  await load("- --kind Host", { input: "name\nweb-1\n" });
  expect(await rows("Host")).toEqual([{ name: "web-1" }]);
});

test("keys that the rules make equal are a repeat, and the later row merges with nothing", async () => {
  const { load, rows } = setUp();
  const { stderr } = await load("- --kind Host", { input: "name,owner\nweb-1,Jo\nWEB-1,Al\n" });
  expect(stderr).toMatch(/stdin:3: failed: stdin:2 has the same key/);
  expect(await rows("Host")).toEqual([{ name: "web-1", owner: "Jo" }]);
});

test("a mapping's items whose keys the rules make equal are a repeat too", async () => {
  const { save, load, rows } = setUp();
  save({
    "hosts.yaml": "nodes:\n  - {kind: Host, each: $, key: [name], state: {name: id, owner: by}}\n",
    "hosts.json": '[{"id": "web-1", "by": "Jo"}, {"id": "WEB-1.", "by": "Al"}]',
  });
  expect((await load("hosts.json --mapping hosts.yaml")).stderr).toMatch(/failed: it has the key of hosts.json/);
  expect(await rows("Host")).toEqual([{ name: "web-1", owner: "Jo" }]);
});

const AWKWARD = [
  {
    name: "=cmd()",
    hostName: "a",
    whole: 3,
    text: "8",
    mixed: 8,
    list: [1, "a"],
    at: new Date(1e12),
    big: 2n ** 63n,
    port: 80,
  },
  {
    name: " padded\x1b",
    text: "01/02/2030",
    mixed: "8",
    list: "[1]",
    at: "2030-01-02T00:00:00+00:00",
    nil: null,
    port: 81,
  },
  { name: "7", text: "'=x", mixed: true, blank: "", bytes: Uint8Array.of(1), ratio: 1.234, port: 82, lines: "a\r\nb" },
];

test.each([
  ["Thing", "--kind Thing"],
  ["Thing SHOW #id, *, modified(#)", "--kind Thing --key port"],
  ["* SHOW kind(#) AS kind, *", "--source export"],
  ["Thing WHERE at AND port = 80 SHOW at, text", "--kind Thing --key at"],
])("the CSV of a search for %s imports again with %s, and changes nothing", async (query, flags) => {
  const { partition, load, exported, events } = setUp();
  await client.createPartition(partition);
  await client.write(
    AWKWARD.map((state) => ({ cmd: "create_node", partition, kind: "Thing", state, types: { whole: "float" } })),
  );
  const { code, counts, stderr } = await load(`- ${flags}`, { input: await exported(query) });
  expect({ code, counts }, stderr).toEqual({ code: 0, counts: { Thing: [0, 0, query.includes("WHERE") ? 1 : 3] } });
  expect(await events()).toHaveLength(3);
});

test("an export that was edited changes the edited cell alone, and keeps its type", async () => {
  const { partition, load, exported, rows } = setUp();
  await client.createPartition(partition);
  await client.write([
    { cmd: "create_node", partition, kind: "Thing", state: { name: "a", slot: "8", note: "-x", n: 1 } },
  ]);
  await load("- --kind Thing", { input: (await exported("Thing")).replace('"8"', '"9"') });
  expect(await rows("Thing")).toEqual([{ name: "a", slot: "9", note: "-x", n: 1 }]);
});

test.each([
  ["manual --kind Rack", /its source would be "manual"/],
  ["- --kind Rack --sweep", /no name to be swept by/],
  ["a.csv", /needs --kind/],
  ["a.csv --kind Rack --type nmae=text", /no column "nmae" for --type; its columns are name/],
  ["a.csv --kind my-racks", /only letters, digits and underscores/],
  ["a.csv --as excel", /there is no format "excel"; there are ansible/],
  ["a.csv missing.csv --kind Rack", /cannot read missing.csv/],
])("import %s says what is wrong, and creates no partition", async (flags, message) => {
  const { save, load, partition } = setUp();
  save({ manual: "name\na\n", "a.csv": "name\na\n" });
  expect(await load(flags, { input: "name\na\n" })).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(await client.partitions()).not.toHaveProperty(partition);
});

test("the parsers are in no bundle that other commands load, and their licences are listed", () => {
  const built = (name) => readFileSync(join(ROOT, "dist", name), "utf8");
  for (const library of ["csv-parse", "yaml", "jsonata", "saxes", "yauzl"]) {
    const hasIt = (name) => built(name).includes(`// node_modules/${library}/`);
    expect(["import.js", "cli.js", "worker.js"].map(hasIt)).toEqual([true, false, false]);
    expect(built("licenses.txt")).toContain(`===== ${library} (`);
  }
});
