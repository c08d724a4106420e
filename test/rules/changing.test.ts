import { expect, test } from "vitest";
import { createNode, ids, refusal, times } from "../support/commands.ts";
import { api, apiAround, evict, settle } from "../support/worker.ts";
import { estate, RULES, rulesPath, stateOf, viewsOf } from "./support.ts";

test("a partition has no rules at first, and reads back those that it was given", async () => {
  const { partition, setRules } = await estate(null);
  expect((await api.get(rulesPath(partition))).body).toEqual({});
  expect(await setRules({ ...RULES, grace: "7d" })).toEqual({ ...RULES, grace: "7d" });
  await evict(partition);
  expect((await api.get(rulesPath(partition))).body).toEqual({ ...RULES, grace: "7d" });
  expect((await api.send("PUT", rulesPath("Nowhere"), {})).status).toBe(404);
});

test("bad rules are a 400 that names the field, and change nothing", async () => {
  const { partition } = await estate();
  const forHost = (Host) => ({ kinds: { Host } });
  for (const [rules, field] of [
    [{ precedance: [] }, "precedance"],
    [{ precedence: "vmware", kinds: 1 }, /precedence|kinds/],
    [{ precedence: [1] }, "precedence"],
    [{ precedence: ["a*b"] }, "precedence"],
    [{ precedence: [""] }, "precedence"],
    [{ grace: "7 weeks" }, "grace"],
    [{ grace: "-1d" }, "grace"],
    [{ kinds: ["Host"] }, "kinds"],
    [{ kinds: { "No kind": {} } }, /"No kind", whose name is not/],
    [forHost({ ignore: { "": [] } }), /ignore.*"", whose name is not an attribute's/],
    [forHost([]), "Host"],
    [forHost({ identities: [] }), "identities"],
    [forHost({ identity: [[]] }), "identity"],
    [forHost({ identity: [[1]] }), "identity"],
    [forHost({ normalize: { fqdn: "upper" } }), /normalize.*fqdn/],
    [forHost({ precedence: { os: [1] } }), /precedence.*os/],
    [forHost({ ignore: ["NA"] }), "ignore"],
  ]) {
    expect.soft((await api.send("PUT", rulesPath(partition), rules)).body).toEqual(refusal(400, field));
  }
  expect((await api.send("PUT", rulesPath(partition), [])).status).toBe(400);
  expect((await api.get(rulesPath(partition))).body).toEqual(RULES);
});

test("what a node held before is the weakest view, and an attribute leaves it once a source reports it", async () => {
  const { report, setRules } = await estate(null);
  const id = await report("vmware", { fqdn: "Web-1.", os: "old", owner: "ops" });
  await setRules(RULES);
  expect(await api.read(id)).toMatchObject({ state: { fqdn: "web-1" }, version: 2 });
  expect(await report("zabbix", { fqdn: "web-1", os: "new" })).toBe(id);
  expect(await viewsOf(id)).toEqual([
    ["zabbix", { fqdn: "web-1", os: "new" }],
    [null, { owner: "ops" }],
  ]);
  await report("zabbix", { fqdn: "web-1" }, { complete: true });
  expect(await stateOf(id)).toEqual({ fqdn: "web-1", owner: "ops" });
});

test("a new precedence recomputes states, and unlisting a kind keeps them", async () => {
  const { report, setRules, partition } = await estate();
  const id = await report("vmware", { uuid: "u1", cpus: 8 });
  await report("nmap", { uuid: "u1", cpus: 2 });
  await setRules({ ...RULES, precedence: ["nmap"] });
  expect((await api.events(partition)).slice(1)).toMatchObject([{ type: "modified", attributes: ["cpus"] }]);
  await setRules({});
  expect([await stateOf(id), await viewsOf(id)]).toEqual([{ uuid: "u1", cpus: 2 }, []]);
  expect(await stateOf(await report("zabbix", { uuid: "u1", cpus: 1 }))).toEqual({ uuid: "u1", cpus: 1 });
});

const MANY = 5_000;

async function manyHosts() {
  const place = await estate(null);
  const nodes = ids(await api.run(times(MANY, (at) => createNode(place.partition, { fqdn: `Web-${at}.` }))));
  return { ...place, nodes };
}

test("rules reach many nodes in steps, between which finds make no duplicates", async () => {
  const { partition, nodes, host, as, search } = await manyHosts();
  const between = [];
  const stepping = apiAround(async (_, call) => {
    const reply = await call();
    await evict(partition);
    between.push(await api.one(host({ fqdn: `web-${MANY - 1}` }), as("nmap")));
    return reply;
  });
  expect((await stepping.send("PUT", rulesPath(partition), RULES)).status).toBe(200);
  expect(between.length).toBeGreaterThan(1);
  expect(between.filter(({ id, transient }) => id !== nodes.at(-1) && !transient)).toEqual([]);
  expect(await search("SEARCH Host SHOW fqdn")).toEqual(times(MANY, (at) => [`web-${at}`]));
});

test("rules whose PUT was cut short are completed all the same", async () => {
  const { partition, nodes, report } = await manyHosts();
  let calls = 0;
  const dying = apiAround((_, call) => (calls++ < 1 ? call() : Promise.reject(new Error("gone"))));
  expect((await dying.send("PUT", rulesPath(partition), RULES)).status).toBe(503);
  await evict(partition);
  await settle(partition);
  expect(await report("nmap", { fqdn: `web-${MANY - 1}` })).toBe(nodes.at(-1));
  expect(await stateOf(nodes.at(-2))).toEqual({ fqdn: `web-${MANY - 2}` });
});
