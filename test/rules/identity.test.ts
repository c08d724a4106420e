import { describe, expect, test } from "vitest";
import { createNode, createRel, destroy, ids, refusal, times, traverse } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";
import { estate, sourcesOf, stateOf, viewsOf } from "./support.ts";

const [MAC_1, MAC_2, MAC_3] = times(3, (at) => `aa:bb:cc:dd:ee:0${at + 1}`);
const distinct = (list) => new Set(list).size;

test('fifteen hosts whose serial is "NA" stay fifteen, and are found again', async () => {
  const { scan } = await estate();
  const hosts = times(15, (at) => ({ serial: "NA", fqdn: `web-${at}` }));
  const nodes = await scan("vmware", 1, ...hosts);
  expect(distinct(nodes)).toBe(15);
  expect([await scan("vmware", 2, ...hosts), await scan("nmap", 1, ...hosts)]).toEqual([nodes, nodes]);
});

test("Web-1 and web-1 are one host", async () => {
  const { report } = await estate();
  const id = await report("vmware", { fqdn: "Web-1" });
  expect([await report("vmware", { fqdn: "web-1" }), await report("nmap", { fqdn: "WEB-1." })]).toEqual([id, id]);
});

test("placeholders never identify, and a command with nothing else is a 400", async () => {
  const { host, partition } = await estate();
  const { body } = await api.write([
    ...[null, "", "  ", "na", "DEFAULT STRING", "To be filled by O.E.M.", "abc123"].map((serial) => host({ serial })),
    host({ fqdn: "LocalHost." }),
    host({ uuid: "00000000-0000-0000-0000-000000000000" }),
    host({ mac_addrs: ["0000.0000.0000"] }),
    host({ mac_addrs: [] }),
    host({ name: "web-1", serial: "NA" }, { match_keys: ["name", "serial"] }),
  ]);
  expect(body).toMatchObject(times(12, () => refusal(400, "identif")));
  expect(await api.events(partition)).toEqual([]);
});

test("a source's own keys come before identity, so a node follows a change of its serial", async () => {
  const { report } = await estate();
  const id = await report("vmware", { moref: "vm-1", serial: "s1" });
  await report("nmap", { ip: "10.0.0.2", serial: "s2" });
  expect(await report("vmware", { moref: "vm-1", serial: "s2" })).toBe(id);
});

test("identity is tested against every view, and a list matches by any item", async () => {
  const { report, partition } = await estate();
  const id = await report("vmware", { uuid: "u1", mac_addrs: [MAC_1] });
  await report("nmap", { uuid: "u1", mac_addrs: [MAC_2, MAC_3] });
  await evict(partition);
  expect(await report("agent", { name: "a", mac_addrs: ["aa:bb:cc:00:00:09", MAC_3.toUpperCase()] })).toBe(id);
});

test("with several candidates the next identity set decides, and then match_keys", async () => {
  const { report, scan } = await estate();
  const clones = times(3, (at) => ({ moref: at, serial: "s1", fqdn: `web-${at}`, name: `n${at}` }));
  const nodes = await scan("vmware", 1, ...clones);
  expect(distinct(nodes)).toBe(3);
  expect(await report("nmap", { serial: "s1", fqdn: "web-1" }, { match_keys: ["serial", "fqdn"] })).toBe(nodes[1]);
  expect(await report("agent", { name: "n2", serial: "s1" })).toBe(nodes[2]);
});

test("several nodes with the match_keys values are a 400 with their ids", async () => {
  const { scan, host, as } = await estate();
  const nodes = await scan("vmware", 1, { moref: 1, name: "twin" }, { moref: 2, name: "twin" });
  for (const source of ["vmware", "nmap"]) {
    const { code, ids: named } = await api.one(host({ name: "twin" }), as(source));
    expect([code, named.sort()]).toEqual([400, nodes.toSorted()]);
  }
});

test.each([
  ["an earlier set differs", { fqdn: "web", uuid: "u2", serial: "s1" }, false],
  ["a later set differs", { ip: 1, serial: "s1", fqdn: "other" }, true],
  ["an earlier set is a placeholder", { ip: 1, serial: "NA", fqdn: "web" }, true],
  ["only match_keys agree, and any set differs", { name: "n", fqdn: "other" }, false],
  ["only match_keys agree, and no set differs", { name: "n", mac_addrs: [MAC_1] }, true],
])("where %s, %j is the same host: %s", async (_, state, isSame) => {
  const { report } = await estate();
  const id = await report("vmware", { uuid: "u1", serial: "s1", fqdn: "web", name: "n" });
  expect((await report("nmap", state)) === id).toBe(isSame);
});

test("a value that a source no longer reports, or a destroyed node had, no longer identifies", async () => {
  const { report } = await estate();
  const id = await report("vmware", { moref: 1, serial: "s1", fqdn: "web" });
  await report("vmware", { moref: 1, serial: "s2" });
  expect(await report("nmap", { serial: "s1" })).not.toBe(id);
  await api.run([destroy(id)]);
  expect(await report("agent", { fqdn: "web" })).not.toBe(id);
});

test("a find with update false adds no view", async () => {
  const { report } = await estate();
  const id = await report("nmap", { uuid: "u1" });
  expect(await report("vmware", { moref: 1, uuid: "u1" }, { update: false })).toBe(id);
  expect(await viewsOf(id)).toEqual([["nmap", { uuid: "u1" }]]);
});

test("100 racing reports of one host, from different sources by different keys, make one node", async () => {
  const { host, as, search } = await estate();
  const results = await Promise.all(
    times(100, (at) => api.one(host({ [`key${at % 25}`]: "k", uuid: at % 2 ? "U1" : "u1" }), as(`s${at % 25}`))),
  );
  expect([distinct(ids(results)), results.filter(({ created }) => created).length]).toEqual([1, 1]);
  expect(await search("SEARCH Host SHOW uuid")).toEqual([["u1"]]);
  expect(await sourcesOf(results[0].id)).toHaveLength(25);
});

describe.each(["its own partition", "another partition"])("a traversal to a neighbour in %s", (where) => {
  async function setUp() {
    const place = await estate();
    const home = where === "its own partition" ? place.partition : await api.partition();
    const [start, neighbour] = ids(
      await api.run(
        [
          createNode(home, {}, { id: "a", kind: "Rack" }),
          place.host({ fqdn: "web", uuid: "u1", cpus: 8 }, { id: "b" }),
          createRel(home, "a", "b"),
        ],
        place.as("vmware"),
      ),
    );
    const follow = (source, state, to = {}) =>
      api.one(traverse(start, state, {}, { match_keys: ["fqdn"], ...to }), place.as(source));
    return { ...place, neighbour, follow };
  }

  test("normalizes its keys, and writes the source's view", async () => {
    const { neighbour, follow } = await setUp();
    expect(await follow("nmap", { fqdn: "WEB.", cpus: 2, ip: 1 })).toMatchObject({ node: { id: neighbour } });
    expect(await stateOf(neighbour)).toEqual({ fqdn: "web", uuid: "u1", cpus: 8, ip: 1 });
    await follow("vmware", { fqdn: "web" }, { complete: true });
    expect(await stateOf(neighbour)).toEqual({ fqdn: "web", cpus: 2, ip: 1 });
  });

  test("matches a view that does not show", async () => {
    const { neighbour, follow, report } = await setUp();
    await report("nmap", { uuid: "u1", fqdn: "alias" });
    expect(await follow("nmap", { fqdn: "alias" })).toMatchObject({ node: { id: neighbour }, created: false });
    expect(await follow("agent", { fqdn: "alias" })).toMatchObject({ node: { id: neighbour }, created: false });
    expect(await follow("nmap", { fqdn: "web" })).toMatchObject({ created: true });
  });

  test("uses no identity sets, and refuses placeholders", async () => {
    const { follow } = await setUp();
    expect(await follow("nmap", { fqdn: "localhost", uuid: "u1" })).toMatchObject({ code: 400 });
    expect(await follow("nmap", { fqdn: "other", uuid: "u1" })).toMatchObject({ created: true });
  });
});

test("in a batch across partitions, finds by different keys still meet in order", async () => {
  const [{ host, as }, other] = [await estate(), await api.partition()];
  const results = await api.run(
    [
      createNode(other, {}, { id: "rack" }),
      traverse("rack", { key: 1 }),
      host({ fqdn: "Web", uuid: "u1", cpus: 1 }, { id: "a" }),
      createRel(other, "rack", "a"),
      traverse("rack", { fqdn: "WEB", cpus: 2 }, {}, { match_keys: ["fqdn"] }),
      host({ fqdn: "web.", cpus: 3 }),
    ],
    as("vmware"),
  );
  const [, , id, , followed, again] = ids(results);
  expect([followed, again, (await stateOf(id)).cpus]).toEqual([id, id, 3]);
});

describe("duplicates", () => {
  test("are the live nodes that share an identity value in any view, and nothing is merged unasked", async () => {
    const { report, scan, duplicates } = await estate();
    const [a, b] = await scan("vmware", 1, { moref: 1, serial: "NA" }, { moref: 2, serial: "NA", mac_addrs: [MAC_1] });
    await report("vmware", { moref: 1, uuid: "u1", mac_addrs: [MAC_2] });
    expect(await duplicates()).toEqual([]);
    await report("nmap", { uuid: "u1", mac_addrs: [MAC_1, MAC_3] });
    expect(await duplicates()).toEqual([{ kind: "Host", keys: ["mac_addrs"], values: [MAC_1], ids: [a, b] }]);
    await api.run([destroy(b)]);
    expect(await duplicates()).toEqual([]);
  });

  test("come in pages, with no group lost or repeated, and at most 100 ids in one", async () => {
    const { scan, duplicates } = await estate();
    await scan("vmware", 1, ...times(130, (at) => ({ moref: at, serial: `s${at < 20 ? at >> 1 : "-many"}` })));
    const groups = await duplicates(3);
    expect(groups.map(({ values, ids: members }) => [values[0], members.length]).sort()).toEqual([
      ["s-many", 100],
      ...times(10, (at) => [`s${at}`, 2]),
    ]);
  });

  test.each(["limit=0", "limit=many", "after=nonsense"])("with %s are a 400", async (query) => {
    const { partition } = await estate();
    const { body } = await api.get(`/data/duplicates?partition=${partition}&${query}`);
    expect(body).toEqual(refusal(400, query.split("=")[0]));
  });
});

describe("an item that more than 50 nodes share", () => {
  const sharing = (host, at) => host({ name: at, mac_addrs: [MAC_1, `own-${at}`] });

  test("does not hide the one candidate, where those nodes are ruled out", async () => {
    const { host, as, scan } = await estate();
    const known = await scan("vmware", undefined, ...times(60, (at) => ({ moref: at, mac_addrs: [`own-${at}`] })));
    const reports = times(60, (at) => sharing(host, at));
    expect(ids(await api.run(reports, as("ansible")))).toEqual(known);
  });

  test("leaves several candidates, where they are not", async () => {
    const { host, as, report } = await estate();
    const reports = times(60, (at) => sharing(host, at));
    const known = ids(await api.run(reports, as("ansible")));
    expect(known).not.toContain(await report("nmap", { ip: 1, mac_addrs: [MAC_1, "own-59"] }));
  });
});

test.each(["{00000000-0000-0000-0000-000000000000}", "00 00 00 00 00 00", "To Be Filled By O.E.M", "LOCALHOST."])(
  "%s does not identify, though no rule respells it",
  async (serial) => {
    const { host } = await estate();
    expect((await api.write([host({ serial })])).status).toBe(400);
  },
);
