// What a release writes into its data folder, and which requests then read it back.
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { searchPath } from "./serving.ts";

const [READ, WRITE] = ["api/datastore/read", "api/datastore/write"];

export const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

export const find = (partition, kind, state, match_keys = Object.keys(state).slice(0, 1)) => ({
  cmd: "find_or_create_node",
  partition,
  kind,
  state,
  match_keys,
});
export const create = (partition, kind, state) => ({ cmd: "create_node", partition, kind, state });
export const link = (partition, kind, from, to, cmd = "find_or_create_rel") => ({
  cmd,
  partition,
  kind,
  role1: { role: "From", id: from },
  role2: { role: "To", id: to },
});
export const traverse = (from, relKind, kind, state) => ({
  cmd: "traverse_find_or_create_node",
  from: { role: "From", id: from },
  rel: { kind: relKind },
  to: { role: "To", kind, state, match_keys: ["name"] },
});
export const scanned = (numbers) =>
  numbers.map((n) => ({ ...find("Scans", "Device", { name: `d${n}` }), id: `d${n}` }));

/** A kind needs 32,000 nodes before new entries of its index wait. */
const BULK = 32_200;

/** Commands that create the first time, and only find from then on. */
const INVENTORY = [
  { ...find("Default", "Switch", { name: "core" }), id: "hub" },
  ...range(0, 3).map((n) => ({ ...find("Default", "Host", { name: `web-${n}`, serial: n }), id: `web${n}` })),
  find("Default", "Host", { serial: 1 }),
  find("Default", "Host", { name: "web-2", serial: 2 }, ["serial", "name"]),
  ...range(0, 12).map((n) => traverse("hub", "HasPort", "Port", { name: `eth${n}` })),
  ...range(0, 3).map((n) => traverse(`web${n}`, "HasPort", "Port", { name: "eth0" })),
  ...range(0, 10).flatMap((n) => [
    { ...find("Lab", "Machine", { name: `vm-${n}` }), id: `vm${n}` },
    { ...link(["Default", "Lab", "Links"][n % 3], "Feeds", "hub", `vm${n}`), state: { vlan: n }, id: `feeds${n}` },
  ]),
  ...range(0, 10).map((n) => traverse("hub", "Feeds", "Machine", { name: `vm-${n}` })),
  link("Default", "Feeds", "web0", "hub"),
  link("Default", "Mirrors", "hub", "hub"),
  link("Links", "Hosts", "web0", "vm0"),
  { ...find("Links", "Note", { name: "audit" }), id: "note" },
  { ...link("Lab", "About", "note", "feeds0"), id: "about" },
  link("Default", "Disputes", "about", "feeds2"),
  link("Links", "About", "note", "about"),
];

const VALUES = String.raw`{"cmd": "find_or_create_node", "partition": "Default", "kind": "Sample",
  "match_keys": ["most", "booted", "nested"],
  "state": {"most": 18446744073709551615, "least": -9223372036854775808, "odd": 9007199254740993, "ratio": 3,
    "tiny": 1.5e-300, "booted": "2022-03-14T22:24:54.796335+01:00", "days": ["2022-03-14", null], "key": "AP8",
    "icon": "iVBORw0KGgo=", "text": "line\nbreak \u0000 \ud800 \u00e9 \ud83e\udea8", "nothing": null, "on": true,
    "nested": {"b": [1, {"c": 2}], "a": ""}},
  "types": {"ratio": "float", "booted": "date-time", "days": "date", "key": "byte", "icon": "image"}}`;

/** Writes everything but the unfinished tasks, and gives what the test has to know of it. */
export async function fill(server, Cairn) {
  const admin = new Cairn(server);
  for (const name of ["Lab", "Links", "Scans", "Bulk", "Interrupted", "Far"]) await admin.createPartition(name);
  await admin.createPartition("Scratch", ["purge"]);
  await admin.createPartition("Flat", ["no_history"]);
  const tokens = await makeTokens(admin);
  const collector = new Cairn({ url: server.url, token: tokens.collector });

  const ids = {};
  const elements = new Set();
  /** Notes every id for the readings, and each temporary id's element by that name. */
  async function write(commands, options = {}, client = admin) {
    const onResults = (results, first) =>
      results.forEach(({ id, node, rel }, at) => {
        for (const each of [id, node?.id, rel?.id]) if (each) elements.add(each);
        if (id && commands[first + at].id) ids[commands[first + at].id] = id;
      });
    await client.write(commands, { ...options, onResults });
  }

  await write(INVENTORY);
  ids.sample = (await server.request({ path: "/data/write", body: VALUES })).body[0].id;
  elements.add(ids.sample);
  await write([
    ...["Default", "Default", "Links"].map((partition) => link(partition, "Cable", ids.hub, ids.web1, "create_rel")),
    ...["Default", "Lab", "Links"].map((partition) => link(partition, "Cable", ids.hub, ids.vm1, "create_rel")),
    ...[1, 2].map((copy) => create("Default", "Host", { name: "twin", copy })),
  ]);

  for (const partition of ["Default", "Scratch", "Flat"]) {
    const [kept, gone] = [`kept${partition}`, `gone${partition}`];
    await write([
      { ...find(partition, "Disk", { name: "first name", size: 1, label: "a" }), id: kept },
      { ...find(partition, "Disk", { name: "gone" }), id: gone },
      link(partition, "Mounts", ids.vm3, kept),
      link(partition, "Mounts", ids.vm3, gone),
      link("Lab", "Backs", gone, ids.vm4),
    ]);
    await write([{ cmd: "set", id: ids[kept], state: { size: 2n ** 60n, seen: new Date(0) } }]);
    const client = partition === "Default" ? collector : admin;
    await write([{ cmd: "set", id: ids[kept], state: { name: "renamed" }, void: ["label"] }], {}, client);
    await write([
      { cmd: "confirm", id: ids[kept] },
      { cmd: "set", id: ids[gone], state: { size: 0 } },
      { cmd: "destroy", id: ids[gone] },
    ]);
  }

  await scan(admin, write);

  await admin.write(range(0, 32_000).map((n) => find("Bulk", "Tag", { n })));
  // The first node with n = 7 is in the index, and this second one's entry waits.
  await admin.write([...range(32_000, BULK), 7].map((n) => create("Bulk", "Tag", { n })));

  const keyed = {
    path: "/data/write",
    token: tokens.collector,
    headers: { "Idempotency-Key": "delivery-1" },
    body: [
      { ...create("Default", "Order", { name: "keyed" }), id: "order" },
      link("Lab", "Wants", "order", ids.vm5, "create_rel"),
      traverse("order", "Lists", "Item", { name: "cable" }),
      { cmd: "set", id: ids.keptDefault, state: { size: 5 }, if_version: 1 },
      { cmd: "confirm", id: "order" },
    ],
  };
  const keyedReply = (await server.request(keyed)).body;
  assert.deepEqual(
    keyedReply.map(({ code }) => code),
    [200, 200, 200, 409, 204],
  );

  const queries = ["SEARCH Port ORDER BY name SHOW name", "SEARCH Tag WHERE n < 40 SHOW n", "SEARCH Machine"];
  const storedResults = [];
  for (const query of queries) {
    const [{ results_id }] = (await server.request({ path: searchPath(query, "&limit=2") })).body;
    storedResults.push(`/data/search?results_id=${results_id}&offset=2&limit=100`);
  }
  const { cursor } = (await server.request({ path: "/data/events?partition=Default&limit=5" })).body;
  await prepareTasks(admin, ids);

  const requests = [
    ...[...elements].flatMap((id) => [
      { path: `/data/nodes/${id}?traverse=:::&flags=include_destroyed` },
      { path: `/data/nodes/${id}/history` },
    ]),
    ...overviews(ids, tokens),
    ...storedResults.map((path) => ({ path })),
    { path: `/data/events?partition=Default&after=${encodeURIComponent(cursor)}` },
  ];
  return { ids, tokens, bulk: BULK, rescans: [INVENTORY, VALUES], keyed, keyedReply, requests };
}

async function makeTokens(admin) {
  const both = ["Default", "Lab"];
  const grants = {
    collector: { permissions: [READ, WRITE], read_partitions: both, write_partitions: both },
    reader: { permissions: [READ], read_partitions: ["Lab"], expires: "2200-01-01" },
    expired: { permissions: [READ], expires: new Date(Date.now() + 1000) },
    revoked: { permissions: [READ] },
  };
  const secrets = {};
  for (const [name, grant] of Object.entries(grants)) {
    const { id, token } = await admin.createToken({ name, ...grant });
    if (name === "revoked") await admin.revokeToken(id);
    secrets[name] = token;
  }
  return secrets;
}

/** The agent's run r1 sees d0 to d19, and r2 only d5 to d19. The cloud holds d0 and d1 too. */
async function scan(admin, write) {
  const manual = find("Scans", "Device", { name: "manual" });
  await write([manual]);
  await write(scanned([0, 99]), { source: "agent", run: "r0" });
  await write([manual, ...scanned(range(0, 20)), link("Scans", "Peers", "d5", "d6")], { source: "agent", run: "r1" });
  await admin.sweep({ partition: "Scans", source: "agent", run: "r1" });
  // Eight calls make the log long enough for the alarm to fold it, a second later.
  for (let call = 0; call < 8; call++) await write(scanned([0, 1]), { source: "cloud", run: "c1" });
  await setTimeout(2500);
  await write(scanned(range(5, 20)), { source: "agent", run: "r2" });
}

function overviews(ids, tokens) {
  const paths = [
    "/data/partitions",
    "/data/kinds",
    "/tokens",
    "/data/kinds/Sample",
    "/data/kinds/Host?serial=1",
    `/data/nodes/${ids.goneDefault}`,
    `/data/nodes/${ids.hub}?relationships=true`,
    `/data/nodes/${ids.hub}?traverse=From:Feeds:To:Machine&traverse=To:::&traverse=:Cable::`,
    `/data/nodes/${ids.vm0}/graph?depth=2`,
    `/data/nodes/${ids.vm0}?traverse=:::`,
    ...["Default", "Lab", "Links", "Scratch", "Flat", "Scans"].map((name) => `/data/events?partition=${name}`),
    "/data/events?partition=Bulk&last=3",
    ...[
      "SEARCH Machine ORDER BY name SHOW name, #id",
      "SEARCH Host WHERE name = 'twin' ORDER BY copy SHOW copy",
      "SEARCH Switch TRAVERSE From:Feeds:To:Machine ORDER BY name SHOW name",
      "SEARCH Machine TRAVERSE To:Feeds:From:Switch SHOW name",
      "SEARCH Tag WHERE n = 7 SHOW n",
      "SEARCH Tag WHERE n = 32100 SHOW n, #id",
      "SEARCH Lease ORDER BY n SHOW n",
    ].map((query) => searchPath(query)),
  ];
  const scoped = [...paths.slice(0, 3), `/data/nodes/${ids.hub}`, `/data/nodes/${ids.vm1}?traverse=:::`];
  return [
    ...paths.map((path) => ({ path })),
    ...Object.values(tokens).flatMap((token) => scoped.map((path) => ({ path, token }))),
  ];
}

async function prepareTasks(admin, ids) {
  const results = [];
  await admin.write(
    [
      { ...create("Interrupted", "Rack", { name: "near" }), id: "near" },
      { ...create("Far", "Rack", { name: "far" }), id: "far" },
      { ...create("Interrupted", "Rack", { name: "doomed" }), id: "doomed" },
      link("Interrupted", "Beside", "doomed", "near"),
      { ...link("Far", "Beside", "doomed", "far"), id: "beside" },
      link("Interrupted", "About", "near", "beside"),
    ],
    { onResults: (some) => results.push(...some.map(({ id }) => id)) },
  );
  [ids.near, ids.far, ids.doomed, ...ids.cascaded] = results;
  // One step of a sweep takes about 10,000 elements.
  const leases = range(0, 12_000).map((n) => create("Interrupted", "Lease", n % 240 === 0 ? { n } : {}));
  await admin.write(leases, { source: "dhcp", run: "old" });
  const renewed = range(0, 50).map((n) => find("Interrupted", "Lease", { n: n * 240 }));
  await admin.write(renewed, { source: "dhcp", run: "new" });
}

/** Starts work on a server that cannot finish it, and gives the keyed requests that were cut short. */
export async function startTasks(server, { ids }) {
  const cutShort = ["Attached", "Unattached"].map((kind) => ({
    path: "/data/write",
    headers: { "Idempotency-Key": kind },
    body: [link("Interrupted", kind, ids.near, ids.far, "create_rel")],
  }));
  const sweep = { partition: "Interrupted", source: "dhcp", run: "new", max_fraction: 1 };
  for (const request of [...cutShort, { path: "/data/sweep", body: sweep }]) {
    assert.ok((await server.request(request)).status >= 500, `${JSON.stringify(request)} was not interrupted`);
  }
  const destroy = { path: "/data/write", body: [{ cmd: "destroy", id: ids.doomed, async: true }] };
  assert.equal((await server.request(destroy)).body[0].code, 204);
  return cutShort;
}
