import { expect, test } from "vitest";
import { createNode, createRel, findRel, ids, refusal, set, times, traverse } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";
import { estate, historyOf, sourcesOf, stateOf, viewsOf } from "./support.ts";

test("two sources that disagree do not flip a value on every scan", async () => {
  const { report } = await estate();
  const id = await report("nmap", { uuid: "u1", cpus: 2 });
  for (let scan = 0; scan < 3; scan++) {
    await report("vmware", { uuid: "u1", cpus: 8 });
    await report("nmap", { uuid: "u1", cpus: 2 });
  }
  expect(await api.read(id)).toMatchObject({ state: { cpus: 8 }, version: 2 });
});

test("a scan does not overwrite a correction made by hand, and shows again once that is voided", async () => {
  const { report } = await estate();
  const id = await report("vmware", { uuid: "u1", site: "FRA" });
  await api.run([set(id, { site: "AMS" })]);
  await report("vmware", { uuid: "u1", site: "LON" });
  expect(await stateOf(id)).toEqual({ uuid: "u1", site: "AMS" });
  await api.run([set(id, {}, { void: ["site"] })]);
  expect(await stateOf(id)).toEqual({ uuid: "u1", site: "LON" });
});

test.each([{ complete: true }, { void: ["cpus", "note"] }])(
  "with %j, what a source stopped reporting goes, and other sources' values stay",
  async (more) => {
    const { report } = await estate();
    const id = await report("vmware", { uuid: "u1", cpus: 8, note: "old" });
    await report("nmap", { uuid: "u1", cpus: 2 });
    await report("vmware", { uuid: "u1" }, more);
    expect(await stateOf(id)).toEqual({ uuid: "u1", cpus: 2 });
  },
);

test("in an unlisted kind the last write wins, void removes, and complete merges as ever", async () => {
  const { report } = await estate();
  const id = await report("vmware", { key: " K ", a: 1, b: 1, c: 1 }, { kind: "Disk" });
  await report("nmap", { key: " K ", a: 2 }, { kind: "Disk", void: ["b"], complete: true });
  expect(await stateOf(id)).toEqual({ key: " K ", a: 2, c: 1 });
  expect((await historyOf(id)).map(({ source }) => source)).toEqual(["vmware", "nmap"]);
});

test("the source is the one in the URL, else the token's name, and manual for the admin", async () => {
  const { host, as } = await estate();
  const collector = await api.withToken({ name: "agent" });
  const [{ id }] = await collector.run([host({ uuid: "u1" })]);
  await collector.run([host({ uuid: "u1" })], as("nmap"));
  await api.run([host({ uuid: "u1" })]);
  expect((await sourcesOf(id)).map(({ source }) => source)).toEqual(["manual", "nmap", "agent"]);
});

test("manual wins, then the attribute's list, then the partition's, then the rest by name", async () => {
  const { report } = await estate();
  const strongestFirst = ["manual", "ansible-a", "ansible-b", "vmware", "nmap", "Zabbix", "agent"];
  for (const source of strongestFirst.toReversed()) {
    const state = await stateOf(await report(source, { uuid: "u1", os: source, site: source }));
    expect([state.os, state.site]).toEqual([source, source.startsWith("ansible") ? "vmware" : source]);
  }
});

test("null and the empty string never beat a value, unless they are manual", async () => {
  const { report } = await estate();
  const id = await report("vmware", { uuid: "u1", a: null, b: "", c: "", d: 0, e: false, f: "x", g: "x" });
  await report("nmap", { uuid: "u1", a: 1, b: 2, c: null, d: 4, e: true });
  await api.run([set(id, { f: null, g: "" })]);
  expect(await stateOf(id)).toEqual({ uuid: "u1", a: 1, b: 2, c: "", d: 0, e: false, f: null, g: "" });
});

test("a value keeps the type that its own source gave it", async () => {
  const { report, partition } = await estate();
  const types = { booted: "date-time" };
  const id = await report("nmap", { uuid: "u1", booted: "2030-01-01T01:00:00+01:00" }, { types });
  await report("vmware", { uuid: "u1", booted: "yesterday" });
  await evict(partition);
  expect(await api.read(id)).toMatchObject({ state: { booted: "yesterday" } });
  expect((await api.read(id)).types ?? {}).toEqual({});
  expect((await sourcesOf(id))[1]).toMatchObject({ state: { booted: "2030-01-01T00:00:00+00:00" }, types });
  await report("vmware", { uuid: "u1" }, { complete: true });
  expect(await api.read(id)).toMatchObject({ state: { booted: "2030-01-01T00:00:00+00:00" }, types });
});

test("a large integer stays exact, and an attribute may have any name", async () => {
  const { partition, as } = await estate();
  const state = '{"uuid":"u1","big":18446744073709551615,"__proto__":"p","constructor":" c "}';
  const find = `{"cmd":"find_or_create_node","partition":"${partition}","kind":"Host","match_keys":["uuid"],"state":${state}}`;
  await api.run(`[${find}]`, as("__proto__"));
  const [{ id }] = await api.run(`[${find}]`, as("constructor"));
  for (const path of [`/data/nodes/${id}`, `/data/nodes/${id}/sources`]) {
    const { text } = await api.get(path);
    for (const part of ["18446744073709551615", '"__proto__":"p"', '"constructor":"c"']) expect(text).toContain(part);
  }
  expect((await sourcesOf(id)).map(({ source }) => source)).toEqual(["__proto__", "constructor"]);
});

test("a node has at most 32 views, and its sources can still write", async () => {
  const { report, host, as } = await estate();
  const [id] = await Promise.all(times(32, (at) => report(`s${at}`, { uuid: "u1" })));
  for (const command of [host({ uuid: "u1", late: true }), set(id, { late: true })]) {
    expect(await api.one(command, as("late"))).toMatchObject(refusal(400, "32"));
  }
  await report("s0", { uuid: "u1", cpus: 2 });
  expect([await stateOf(id), (await sourcesOf(id)).length]).toEqual([{ uuid: "u1", cpus: 2 }, 32]);
});

test("versions, events and history follow the computed state, and name the source", async () => {
  const { report, partition, as } = await estate();
  const id = await report("ansible", { uuid: "u1", cpus: 4 });
  await report("nmap", { uuid: "u1", cpus: 2 });
  await api.run([set(id, { cpus: 8 }, { if_version: 1 })], as("vmware"));
  expect(await historyOf(id)).toMatchObject([
    { version: 1, by: "admin", source: "ansible" },
    { version: 2, by: "admin", source: "vmware", changes: { cpus: { old: 4, new: 8 } } },
  ]);
  expect(await api.events(partition)).toMatchObject([
    { type: "created", source: "ansible" },
    { type: "modified", source: "vmware", attributes: ["cpus"] },
  ]);
});

test.each(["dry_run", "atomic"])("a batch with %s that is not kept leaves no view and no identity", async (guard) => {
  const { report, host, as } = await estate();
  const id = await report("nmap", { uuid: "u1" });
  await api.write([host({ uuid: "u1", serial: "s1" }), set("unknown", { a: 1 })], `${as("vmware")}&${guard}=true`);
  expect(await viewsOf(id)).toEqual([["nmap", { uuid: "u1" }]]);
  expect(await report("agent", { serial: "s1" })).not.toBe(id);
});

test("relationships are not reconciled, even where the rules list their kind", async () => {
  const { partition, as } = await estate({ precedence: ["vmware"], kinds: { Host: {}, Runs: {} } });
  const link = createRel(partition, "a", "a", { state: { port: 1 } });
  const [node, rel] = ids(await api.run([createNode(partition, {}, { id: "a" }), link], as("vmware")));
  await api.run([findRel(partition, node, node, { state: { port: 2 } })], as("nmap"));
  expect(await stateOf(rel)).toEqual({ port: 2 });
});

test.each([
  ["lower", ["Ab", "CD", 1], ["ab", "cd", 1]],
  ["hostname", " Web-1.Example.COM. ", "web-1.example.com"],
  [
    "mac",
    ["AA-BB-CC-DD-EE-0F", "aabb.ccdd.ee0f", "AABBCCDDEE0F", "aa:bb:cc:dd:ee:f"],
    times(4, () => "aa:bb:cc:dd:ee:0f"),
  ],
  ["mac", "Not a MAC", "Not a MAC"],
  ["set", ["b", "a", " b"], ["a", "b"]],
  [
    ["mac", "set"],
    ["AABBCCDDEE02", "aabbccddee01", "aa-bb-cc-dd-ee-02"],
    ["aa:bb:cc:dd:ee:01", "aa:bb:cc:dd:ee:02"],
  ],
  [undefined, [" Cafe\u0301\n"], ["Caf\u00e9"]],
])("normalize %j turns %j into %j, in every command", async (rule, value, normal) => {
  const { partition, host } = await estate({ kinds: { Host: { normalize: { value: rule } } } });
  const nodes = await api.run([
    createNode(partition, { value }, { id: "a" }),
    host({ key: 1, value }),
    traverse("a", { key: 2, value }),
    createNode(partition, {}, { id: "b" }),
    set("b", { value }),
  ]);
  for (const id of ids(nodes).slice(0, 4)) expect((await stateOf(id)).value).toEqual(normal);
});
