import { compileErrors, validate } from "@readme/openapi-parser";
import { afterAll, expect, test } from "vitest";
import { apiOver } from "../support/api.ts";
import * as make from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { backupOf, restoreInto } from "./backup-support.ts";
import { contractOf } from "./openapi-contract.ts";

const cairn = await startCairn();
const document = (await cairn.api.get("/openapi.json")).body;
const contract = contractOf(document);

/** Every request and reply through this is held to the document. */
async function checkedFetch(path, init) {
  const response = await fetch(cairn.url + path, init);
  await contract.check(init, response.clone());
  return response;
}
const api = apiOver(checkedFetch);
afterAll(() => cairn.stop());

const named = (name) => ({ $ref: `#/components/schemas/${name}` });
const statusesOf = (...pending) => Promise.all(pending.map(async (reply) => (await reply).status));

test("the document is valid OpenAPI 3.1", async () => {
  const result = await validate(structuredClone(document), { resolve: { external: false } });
  expect(result.valid ? result.warnings : compileErrors(result)).toEqual([]);
});

test("the checks can fail: on a broken document, a wrong reply and a field that is not described", async () => {
  const broken = structuredClone(document);
  broken.paths["/data/nodes/{id}"].get.parameters.shift();
  expect((await validate(broken, { resolve: { external: false } })).valid).toBe(false);
  expect(contract.faultsOf(named("Result"), { cmd: "set", code: 204 })).toBeNull();
  expect(contract.faultsOf(named("Result"), { cmd: "create_node", code: 200 })).not.toBeNull();
  expect(contract.faultsOf(named("Result"), { cmd: "set", code: 204, extra: 1 })).not.toBeNull();
});

test("every example in the document works", async () => {
  await api.run([make.createNode("Default")], "?source=vmware&run=2030-01-02T09");
  // The example of a merge cannot know any ids.
  const [id, into] = make.ids(await api.run(make.times(2, () => make.createNode("Default"))));
  const ruled = await api.partition();
  for (const { method, path, requestBody } of contract.operations.filter((operation) => operation.requestBody)) {
    for (const { summary, value } of Object.values(requestBody.content["application/json"].examples)) {
      const { status, text } = await api.send(
        method,
        path.replace("{partition}", ruled),
        "into" in value ? { id, into } : value,
      );
      expect([status, text], summary).toEqual([200, expect.not.stringContaining('"transient"')]);
    }
  }
});

/** One of each command, with every field that it takes. */
function fullBatch(partition) {
  const attributes = { state: { key: 1, load: 3 }, types: { load: "float" } };
  const ends = { role1: { role: "A", id: "a", partition }, role2: { role: "B", id: "b" } };
  const [rel, to] = [{ kind: "Runs", ...attributes }, attributes];
  return [
    make.createNode(partition, {}, { id: "a", ...attributes }),
    make.findNode(partition, {}, { id: "b", kind: "Disk", update: true, ...attributes }),
    make.createRel(partition, "a", "b", { id: "r", ...ends, ...attributes }),
    make.findRel(partition, "a", "b", { id: "r", update: false, ...ends, ...attributes }),
    make.traverse("a", {}, { id: "c", update: true, rel }, to),
    make.set("a", { key: 2 }, { partition, types: {}, void: ["load"], if_version: 1 }),
    make.confirm("a", { partition }),
    make.destroy("c", { partition, cascade: true, async: false, if_version: 1 }),
  ];
}

const STRANGERS = [undefined, null, true, 0, 1.5, 2, "", "key", "no such", [], ["key"], [1], {}, { load: "nope" }];

/** The value with each field, at any depth but a state's, left out, replaced or joined by an unknown one. */
function variantsOf(value) {
  return [
    { ...value, unknown: 1 },
    ...Object.entries(value).flatMap(([name, field]) => {
      const deeper = ["role1", "role2", "from", "rel", "to"].includes(name) ? variantsOf(field) : [];
      return [...STRANGERS, ...deeper].map((other) => JSON.parse(JSON.stringify({ ...value, [name]: other })));
    }),
  ];
}

test("the document and the server agree on which commands are well-formed", async () => {
  const commands = fullBatch("Default").flatMap(variantsOf);
  const { body: results } = await cairn.api.write(commands);
  const malformed = /^(unknown (field|"cmd")|"[\w.]+"( entry "\w+")? (is|has) (?!empty).*(expected|required))/;
  const verdicts = commands.map((command, at) => ({
    command,
    allowed: contract.faultsOf(named("Command"), command) === null,
    taken: !malformed.test(results[at].message ?? ""),
  }));
  expect(verdicts.filter(({ allowed, taken }) => allowed !== taken)).toEqual([]);
  expect(verdicts.filter(({ allowed }) => allowed).length).toBeGreaterThan(100);
  expect(verdicts.filter(({ allowed }) => !allowed).length).toBeGreaterThan(100);
});

test("real requests and replies of every operation fit the document", async () => {
  const [partition, hidden] = [await api.partition(), await api.partition(["purge", "no_history"])];
  const [{ id }, , { id: rel }, , { node: gone }] = await api.run(fullBatch(partition), "?source=s&run=1");
  const [far, crossing] = await api.run([
    make.createNode(hidden, { name: "far" }, { id: "far" }),
    make.createRel(partition, id, "far"),
    make.set("far", { name: 7 }),
  ]);
  await api.run([make.confirm(id)], "?source=s&run=2");
  const reader = await api.withToken({ read_partitions: [partition], expires: "2099-01-01" });
  const sweep = { partition, source: "s", run: "2" };
  const search = (query, more = "") => `/data/search?query=${encodeURIComponent(query)}${more}`;

  const ruled = await api.partition();
  const rules = { grace: "1h", kinds: { Host: { identity: [["serial"]], normalize: { serial: "lower" } } } };
  expect((await api.send("PUT", `/data/partitions/${ruled}/rules`, rules)).status).toBe(200);
  const clones = make.times(3, (key) => make.findNode(ruled, { key, serial: "S1" }, { match_keys: "key" }));
  const [kept, merged] = make.ids(await api.run(clones, "?source=s&run=1"));
  expect((await api.post("/data/merge", { id: merged, into: kept })).status).toBe(200);
  expect((await api.get(`/data/nodes/${merged}`)).body.merged_into).toBe(kept);

  const reads = [
    ...[`${kept}/sources`, `${kept}/history`, `${merged}?flags=include_destroyed`].map((rest) => `/data/nodes/${rest}`),
    ...["sources", "duplicates", "events"].map((route) => `/data/${route}?partition=${ruled}`),
    `/data/partitions/${ruled}/rules`,
    ...[id, rel, `${gone.id}?flags=include_destroyed`].map((rest) => `/data/nodes/${rest}`),
    ...["?traverse=:::", "?relationships=true&attributes=key", "/history?limit=1", "/graph?depth=2"].map(
      (rest) => `/data/nodes/${id}${rest}`,
    ),
    `/data/nodes/${far.id}/history`,
    `/data/nodes/${id}/path?to=${far.id}`,
    ...["/taxonomy/nodekinds", "/taxonomy/nodekinds/Host", search("SEARCH Host SHOW 'web', key", "&format=prometheus")],
    `/data/events?partition=${partition}`,
    ...[partition, ruled].map((each) => `/data/changes?partition=${each}&since=1h&limit=3`),
    `/data/nodes/${kept}?as_of=0s&traverse=:::`,
    ...["&limit=1", "&format=object"].map((more) => search("SEARCH *", more)),
    ...["SEARCH Nothing", "SEARCH FLAGS(no_segment) * SHOW #id"].map((query) => search(query)),
    ...["/data/kinds", "/data/kinds/Host", "/data/partitions", "/tokens", "/health", "/api/about"],
    ...["/openapi.json", "/swagger.json", "/", "/swagger-ui", "/explorer/licenses.txt"],
  ];
  for (const path of reads) expect((await api.get(path)).status, path).toBe(200);
  expect((await reader.read(crossing.id)).role2.id).toBeNull();

  const { id: token } = (await api.post("/tokens", { name: "brief", permissions: "api/datastore/read" })).body;
  expect(
    await statusesOf(
      api.write(make.findNode(partition, { key: 9 }, { match_keys: "key", update: null }), "?dry_run=true"),
      api.write([make.confirm(id), make.confirm(gone.id), "junk"], "?atomic=true"),
      api.post("/data/sweep", { ...sweep, dry_run: true, max_fraction: 1 }),
      api.post("/data/search", { query: "SEARCH Disk" }),
      api.send("DELETE", `/tokens/${token}`),
    ),
  ).toEqual([200, 200, 200, 200, 204]);

  // Nothing is ever written to this partition, so nothing is sent.
  const hook = (await api.post("/webhooks", { partition: await api.partition(), url: "https://hooks.example" })).body;
  for (const verb of ["pause", "resume"]) await api.send("POST", `/webhooks/${hook.id}/${verb}`);
  for (const path of ["/webhooks", "/metrics"]) await api.get(path);
  await api.send("DELETE", `/webhooks/${hook.id}`);

  const [keySet] = (await api.get(`/data/partitions/${partition}`)).body.key_sets;
  expect(
    await statusesOf(
      api.send("PATCH", `/data/partitions/${partition}`, { name: "Renamed", history_days: null }),
      api.send("DELETE", `/data/partitions/${partition}/key_sets/${keySet.id}`),
      api.send("DELETE", `/data/partitions/${ruled}`),
    ),
  ).toEqual([200, 204, 204]);

  await api.write([], "", { "Idempotency-Key": "k" });
  expect(
    await statusesOf(
      api.write("{"),
      api.write([{ cmd: "nope" }]),
      api.get(search("SEARCH Host WHERE")),
      api.get("/data/events"),
      api.as(null).get("/data/kinds"),
      reader.get("/tokens"),
      reader.get(`/data/nodes/${far.id}`),
      api.write([make.confirm(gone.id)]),
      api.get(`/data/nodes/${gone.id}`),
      api.get("/data/events?partition=nope"),
      api.post("/data/sweep", { ...sweep, run: "nope" }),
      api.send("DELETE", "/tokens/nope"),
      api.get("/explorer/nope"),
      api.write([make.destroy(id, { if_version: 99 })]),
      api.post("/data/sweep", { ...sweep, max_fraction: 0 }),
      api.post("/data/partitions", { name: "Default", flags: "purge" }),
      api.write(make.times(20_001, () => 0)),
      api.write([], "", { "Content-Encoding": "br" }),
      api.write([make.confirm(id)], "", { "Idempotency-Key": "k" }),
    ),
  ).toEqual([400, 400, 400, 400, 401, 403, 403, 404, 404, 404, 404, 404, 404, 409, 409, 409, 413, 415, 422]);

  const checked = { fetch: (url, init) => checkedFetch(url.slice(cairn.url.length), init) };
  const saved = await api.partitions(2);
  await api.run(saved.map((each) => make.createNode(each)));
  const backup = await backupOf(cairn, { partition: saved }, checked);
  await expect(restoreInto(cairn, backup, {}, checked)).rejects.toMatchObject({ code: 409 });
  for (const each of saved) await api.send("DELETE", `/data/partitions/${each}`);
  await restoreInto(cairn, backup, {}, checked);

  const succeeded = new Set([...contract.seen].filter((each) => / 2/.test(each)).map((each) => each.split(" ")[0]));
  expect([...succeeded].sort()).toEqual(contract.operations.map(({ operationId }) => operationId).sort());
});
