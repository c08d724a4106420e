import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const cairn = new Cairn(server);

const RULES = { precedence: ["vmware", "nmap*"], kinds: { Host: { identity: [["serial"]] } } };

async function setUp() {
  const partition = await server.api.partition();
  await cairn.setRules(partition, RULES);
  const host = (state) => ({ partition, kind: "Host", state, match_keys: ["name"] });
  async function report(source, state, client = cairn) {
    const batch = client.batch({ source });
    const found = batch.findOrCreateNode(host(state));
    await batch.send();
    return found.result.id;
  }
  return { partition, host, report };
}

test("rules are set and read by a partition's name, and a bad field is named", async () => {
  const partition = "Lab 1";
  await cairn.createPartition(partition);
  expect(await cairn.rules(partition)).toEqual({});
  expect(await cairn.setRules(partition, RULES)).toEqual(RULES);
  await expect(cairn.setRules(partition, { grace: "soon" })).rejects.toMatchObject({
    code: 400,
    message: expect.stringContaining("grace"),
  });
  expect(await cairn.rules(partition)).toEqual(RULES);
});

test("each source's view comes with its types, and events and history name the source", async () => {
  const { partition, report } = await setUp();
  const weak = { name: "web-1", serial: "S1", booted: new Date("2030-01-01T08:00:00Z"), bytes: 2n ** 60n };
  const id = await report("nmap", weak);
  await report("vmware", { name: "Web", serial: "S1" });
  expect(await cairn.sourcesOf(id)).toMatchObject([
    { source: "vmware", state: { name: "Web", serial: "S1" }, last_seen: expect.any(Date), missing_since: null },
    { source: "nmap", state: weak },
  ]);
  expect(await Array.fromAsync(cairn.history(id))).toMatchObject([{ source: "vmware" }, { source: "nmap" }]);
  expect(await Array.fromAsync(cairn.events(partition))).toMatchObject([{ source: "nmap" }, { source: "vmware" }]);
});

test("a run with a grace counts what is missing, and one without destroys it", async () => {
  const { partition, host } = await setUp();
  const scan = (names, options = {}) =>
    cairn.run({ source: "nmap", partition, ...options }, (batch) =>
      names.map((name) => batch.findOrCreateNode(host({ name }))),
    );
  await scan(["a", "b", "c"]);
  expect((await scan(["a", "b"], { grace: "1h" })).swept).toEqual({ nodes: 0, relationships: 0, missing: 1 });
  const { run, swept } = await scan(["a", "b"]);
  expect(swept).toEqual({ nodes: 1, relationships: 0, missing: 0 });
  expect(await cairn.sources(partition)).toEqual([
    { source: "nmap", run, started: expect.any(Date), swept: expect.any(Date), held: 2, failed: 0 },
  ]);
  await expect(scan([], { Grace: "1h" })).rejects.toThrow('did you mean "grace"');
});

test("duplicates come over several pages, and a merged node's id leads to the other", async () => {
  const { partition, report } = await setUp();
  const pairs = [];
  for (const serial of times(5, (n) => `S${n}`))
    pairs.push([
      await report("vmware", { name: `${serial}a`, serial }),
      await report("vmware", { name: `${serial}b`, serial }),
    ]);
  const duplicates = () => Array.fromAsync(cairn.duplicates(partition, { limit: 2 }));
  expect((await duplicates()).map(({ ids }) => ids.toSorted()).sort()).toEqual(pairs);
  const [[into, id]] = pairs;
  expect(await cairn.merge({ id, into })).toBe(into);
  await expect(cairn.get(id)).rejects.toMatchObject({ code: 404, merged_into: into });
  expect(await duplicates()).toHaveLength(4);
});

test("a token with sources writes only as those", async () => {
  const { report } = await setUp();
  const { id, token } = await cairn.createToken({
    name: "scan",
    permissions: ["api/datastore/write"],
    sources: ["nmap*"],
  });
  expect(await cairn.tokens()).toContainEqual(expect.objectContaining({ id, sources: ["nmap*"] }));
  const scanner = new Cairn({ url: server.url, token });
  expect(await cairn.sourcesOf(await report("nmap-dmz", { name: "a" }, scanner))).toMatchObject([
    { source: "nmap-dmz" },
  ]);
  await expect(report("vmware", { name: "a" }, scanner)).rejects.toMatchObject({ cause: { code: 403 } });
});
